import { createReadStream, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type Sqlite from 'better-sqlite3';
import Papa from 'papaparse';
import { callScript } from '../child.js';
import { connectSqlite } from '../engines/sqlite.js';
import { discard, freshPath, MEGABYTE, writeText } from '../files.js';
import { microsecondsEach, raceAwaiting } from '../race.js';
import type { transfer } from '../scripts/transfer.js';
import { loadPagechain, scaled, settings } from '../settings.js';
import { LESS_DATA, OURS, PAPA_TO_SQLITE, type Sample } from '../targets.js';

const MEGABYTES = 8;
const LARGE_MEGABYTES = 1000;
const ROUNDS = 3;
const CHUNK_BYTES = 256 * 1024;

/** Files of vega-datasets, each with a column of numbers by which the results are compared. */
const FILES = { zipcodes: 'latitude', birdstrikes: 'Cost Total $', 'sp500-2000': 'close' };
type Name = keyof typeof FILES;

/** Repeats the rows of a published file until it has about that many bytes. */
function writeRows(name: Name, bytes: number): { file: string; rowCount: number } {
  const text = readFileSync(join(settings().root, 'node_modules/vega-datasets/data', `${name}.csv`), 'utf8');
  const [header, ...rows] = text.trimEnd().split(/\r?\n/);
  const rowCount = Math.ceil((bytes * rows.length) / text.length);
  function* lines(): Generator<string> {
    yield `${header}\n`;
    for (let index = 0; index < rowCount; index++) yield `${rows[index % rows.length]}\n`;
  }
  const file = freshPath(`${name}.csv`);
  writeText(file, lines());
  return { file, rowCount };
}

function importOurs(file: string, column: string): unknown {
  const path = freshPath();
  const db = loadPagechain().open(path);
  const rows = db.collection<Record<string, unknown>>('rows');
  const { count } = rows.importFile(file);
  const last = rows.get(count)?.[column];
  db.close();
  discard(path);
  return [count, last];
}

/** The fastest way that we found: rows as arrays, in one transaction, and SQLite's own conversion of numbers. */
async function importPeer(file: string, column: string): Promise<unknown> {
  const path = freshPath();
  const db = connectSqlite(path);
  db.exec('BEGIN');
  let insert: Sqlite.Statement | undefined;
  const store = (cells: string[]): void => {
    if (insert !== undefined) {
      if (cells.length > 1) insert.run(...cells);
      return;
    }
    db.exec(`CREATE TABLE rows (${cells.map((name) => `"${name}" NUMERIC`).join()})`);
    insert = db.prepare(`INSERT INTO rows VALUES (${cells.map(() => '?').join()})`);
  };
  await new Promise((complete, error) => {
    const stream = createReadStream(file, { encoding: 'utf8', highWaterMark: CHUNK_BYTES });
    Papa.parse<string[]>(stream, { chunk: ({ data }) => data.forEach(store), complete, error });
  });
  db.exec('COMMIT');
  const result = db.prepare(`SELECT rowid, "${column}" FROM rows ORDER BY rowid DESC LIMIT 1`).raw().get();
  db.close();
  discard(path);
  return result;
}

/** Times each import from opening a new database to closing it. */
export async function csv(): Promise<Sample[]> {
  const samples: Sample[] = [];
  for (const [name, column] of Object.entries(FILES)) {
    const { file, rowCount } = writeRows(name as Name, scaled(MEGABYTES * MEGABYTE));
    const turns = { [OURS]: () => importOurs(file, column), [PAPA_TO_SQLITE]: () => importPeer(file, column) };
    samples.push({
      topic: 'csv',
      subject: name,
      figures: microsecondsEach(await raceAwaiting(turns, ROUNDS), rowCount),
    });
    discard(file);
  }
  return samples;
}

/** Each step is a process of its own, so that each has its own peak. */
async function peaksAt(bytes: number): Promise<{ import: number; export: number }> {
  const { file, rowCount } = writeRows('birdstrikes', bytes);
  const [database, output] = [freshPath(), freshPath('out.csv')];
  const imported = await callScript<typeof transfer>('transfer', { direction: 'import', database, file });
  discard(file);
  const exported = await callScript<typeof transfer>('transfer', { direction: 'export', database, file: output });
  [database, output].forEach(discard);
  if (imported.count !== rowCount || exported.count !== rowCount) throw new Error('Rows were lost');
  return { import: imported.peak, export: exported.peak };
}

export async function largeCsv(): Promise<Sample[]> {
  const megabytes = scaled(LARGE_MEGABYTES);
  const tenth = await peaksAt((megabytes * MEGABYTE) / 10);
  const whole = await peaksAt(megabytes * MEGABYTE);
  return (['import', 'export'] as const).map((step) => ({
    topic: 'csvMemory',
    subject: `${step} ${megabytes} MB`,
    figures: { [OURS]: whole[step], [LESS_DATA]: tenth[step] },
  }));
}
