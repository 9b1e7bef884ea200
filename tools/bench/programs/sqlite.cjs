// The same calls as in pagechain.cjs, on SQLite. `index` names the index for listings.
const { library, path, task, keys, source, index } = JSON.parse(process.argv[2]);
const db = new (require(library))(path);
db.pragma('synchronous = FULL');
db.pragma('fullfsync = ON');
db.pragma('cache_size = -262144');
if (source) {
  db.exec('PRAGMA journal_mode = WAL; CREATE TABLE orders (oid INTEGER PRIMARY KEY, body); BEGIN');
  const insert = db.prepare('INSERT INTO orders (body) VALUES (jsonb(?))');
  for (const order of require(source)) insert.run(JSON.stringify(order));
  for (const name of ['id', 'category', 'at']) {
    db.exec(`CREATE ${name === 'id' ? 'UNIQUE' : ''} INDEX by_${name} ON orders (body ->> '${name}')`);
  }
  db.exec('COMMIT');
}
const statements = new Map();
function prepared(sql) {
  if (!statements.has(sql)) statements.set(sql, db.prepare(sql));
  return statements.get(sql);
}
const select = (rest, ...parameters) =>
  prepared(`SELECT json(body) FROM orders ${rest}`)
    .pluck()
    .all(...parameters)
    .map((text) => JSON.parse(text));
const IN_CATEGORY = `INDEXED BY ${index} WHERE body ->> 'category' = ?`;
const NEWEST = `${IN_CATEGORY} ORDER BY body ->> 'at' DESC, oid LIMIT 10`;
const WINDOW = `${IN_CATEGORY} AND body ->> 'at' >= ? AND body ->> 'at' < ? ORDER BY body ->> 'at', oid`;
const BY_ID = "WHERE body ->> 'id' = ?";
const tasks = {
  newest: (category) => select(NEWEST, category),
  window: ({ category, from, to }) => select(WINDOW, category, from, to),
  filter: (least) => select("WHERE body ->> 'views' >= ?", least),
  script(id) {
    const [{ category }] = select(BY_ID, id);
    const update = prepared(`UPDATE orders SET body = jsonb_set(body, '$.views', (body ->> 'views') + 1) ${BY_ID}`);
    return [tasks.newest(category).length, update.run(id).changes];
  },
};
globalThis.gc?.();
const start = performance.now();
const result = db.transaction(() => keys.reduce((_, key) => tasks[task](key), undefined))();
const milliseconds = performance.now() - start;
db.close();
require('node:fs').writeSync(1, JSON.stringify({ milliseconds, result }));
