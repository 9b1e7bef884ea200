import Database from 'better-sqlite3';
import type { Document, Path } from '../data/set.js';
import { DEFAULT_CACHE_BYTES, forEachLine, type Group, type Store } from './engine.js';

function jsonPath(path: Path): string {
  return `'$${path.map((step) => (typeof step === 'number' ? `[${step}]` : `."${step}"`)).join('')}'`;
}

/** A connection with pagechain's durability and cache size. */
export function connectSqlite(file: string, cacheBytes: number = DEFAULT_CACHE_BYTES): Database.Database {
  const db = new Database(file);
  for (const pragma of ['journal_mode = WAL', 'synchronous = FULL', 'fullfsync = ON']) db.pragma(pragma);
  db.pragma(`cache_size = -${Math.ceil(cacheBytes / 1024)}`);
  return db;
}

/** A row for each document, as JSON text or as JSONB. */
export function openSqlite(format: 'json' | 'jsonb', file: string, cacheBytes?: number): Store {
  const db = connectSqlite(file, cacheBytes);
  db.exec('CREATE TABLE IF NOT EXISTS documents (oid INTEGER PRIMARY KEY, body)');

  const asText = format === 'jsonb' ? 'json(body)' : 'body';
  const extract = (path: Path): string => `json_extract(body, ${jsonPath(path)})`;
  const select = <Result = string>(column: string, where: string) =>
    db.prepare<[unknown], Result>(`SELECT ${column} FROM documents WHERE ${where}`).pluck();
  const parseAll = (texts: string[]): unknown[] => texts.map((text) => JSON.parse(text));
  const insertRow = db.prepare(`INSERT INTO documents (body) VALUES (${format === 'jsonb' ? 'jsonb(?)' : '?'})`);
  const insert = (document: Document): number => Number(insertRow.run(JSON.stringify(document)).lastInsertRowid);
  const byOid = select(asText, 'oid = ?');
  const transaction = <Result>(work: () => Result): Result => db.transaction(work)();

  return {
    fill: (documents) => transaction(() => documents.forEach(insert)),
    importLines: (lines) => transaction(() => forEachLine(lines, (line) => insertRow.run(line))),
    insert,
    get: (oid) => JSON.parse(byOid.get(oid) as string),
    getText: (oid) => byOid.get(oid),
    fieldReader(path) {
      const statement = select<unknown>(extract(path), 'oid = ?');
      return (oid) => statement.get(oid);
    },
    fieldWriter(path) {
      const change = `${format}_set(body, ${jsonPath(path)}, ${format}(?))`;
      const statement = db.prepare(`UPDATE documents SET body = ${change} WHERE oid = ?`);
      return (oid, value) => void statement.run(JSON.stringify(value), oid);
    },
    indexedFinder(path) {
      db.exec(`CREATE INDEX by_key ON documents (${extract(path)})`);
      // `INDEXED BY` fails where the index cannot be used.
      const sql = `SELECT ${asText} FROM documents INDEXED BY by_key WHERE ${extract(path)} = ?`;
      const statement = db.prepare<[string], string>(sql).pluck();
      return (key) => parseAll(statement.all(key));
    },
    filter: ({ path, operator, value }) =>
      parseAll(select(asText, `${extract(path)} ${operator === '$eq' ? '=' : '>='} ?`).all(value)),
    group({ by, average }) {
      const columns = `${extract(by)} AS _id, count(*) AS count, avg(${extract(average)}) AS average`;
      return db.prepare<[], Group>(`SELECT ${columns} FROM documents GROUP BY _id`).all();
    },
    // pagechain and lmdb-js keep a snapshot over a burst of reads by themselves. SQLite has to be told.
    reading: transaction,
    transaction,
    close: () => void db.close(),
  };
}
