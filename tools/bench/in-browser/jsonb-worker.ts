// One JSONB row for each document, in the same build of SQLite, the same pool of files and the same journal mode.
import initialize, { type BindableValue, type PreparedStatement } from '@sqlite.org/sqlite-wasm';

const opening = (async () => {
  const sqlite = await (initialize as (options: object) => ReturnType<typeof initialize>)({
    locateFile: () => '/browser/sqlite3.wasm',
  });
  const db = new (await sqlite.installOpfsSAHPoolVfs({ name: 'jsonb' })).OpfsSAHPoolDb('/bench');
  db.exec('PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL');
  db.exec('PRAGMA cache_size = -65536; PRAGMA temp_store = MEMORY');
  return db;
})();

let db: Awaited<typeof opening>;
let table = '';
const statements = new Map<string, PreparedStatement>();

function run(sql: string, ...parameters: BindableValue[]): unknown {
  const statement = statements.get(sql) ?? db.prepare(sql);
  statements.set(sql, statement);
  const value = statement.bind(parameters).step() ? statement.get(0) : undefined;
  statement.reset();
  return value;
}

const calls = {
  reset(): void {
    table = `orders${statements.size}`;
    db.exec(
      `CREATE TABLE ${table} (id INTEGER PRIMARY KEY, doc BLOB); CREATE INDEX ${table}_customer ON ${table} (doc ->> 'customer')`,
    );
  },
  insertMany: (json: string) => run(`INSERT INTO ${table} (doc) SELECT value FROM jsonb_each(?)`, json),
  insert: (json: string) => run(`INSERT INTO ${table} (doc) VALUES (jsonb(?))`, json),
  get: (id: number) => run(`SELECT json(doc) FROM ${table} WHERE id = ?`, id),
  ofCustomer: (customer: string) =>
    run(`SELECT json_group_array(doc) FROM ${table} WHERE doc ->> 'customer' = ?`, customer),
  filter: (city: string, least: number) =>
    run(
      `SELECT json_group_array(doc) FROM ${table} WHERE doc ->> '$.address.city' = ? AND doc ->> 'total' >= ?`,
      city,
      least,
    ),
};

export type Calls = typeof calls;

self.onmessage = async ({ data: [name, args] }: MessageEvent<[keyof Calls, unknown[]]>): Promise<void> => {
  try {
    db ??= await opening;
    self.postMessage(Reflect.apply(calls[name], undefined, args));
  } catch (error) {
    self.postMessage(new Error(String(error)));
  }
};
