// A program's first calls on pagechain. It imports nothing of the benchmark, so that its start is that of a user's script.
const { library, path, task, keys, source } = JSON.parse(process.argv[2]);
const db = require(library).open(path);
const orders = db.collection('orders');
if (source) {
  orders.insertMany(require(source));
  for (const name of ['id', 'category', 'at']) orders.createIndex(name, { unique: name === 'id' });
}
const valuesOf = (entries) => entries.map(({ value }) => value);
const tasks = {
  newest: (category) => valuesOf(orders.find({ category }, { sort: { at: -1 }, limit: 10 })),
  window: ({ category, from, to }) =>
    valuesOf(orders.find({ category, at: { $gte: from, $lt: to } }, { sort: { at: 1 } })),
  filter: (least) => valuesOf(orders.find({ views: { $gte: least } })),
  script(id) {
    const { category } = orders.findOne({ id }).value;
    return [tasks.newest(category).length, orders.updateOne({ id }, { $inc: { views: 1 } }).modified];
  },
};
globalThis.gc?.();
const start = performance.now();
const result = keys.reduce((_, key) => tasks[task](key), undefined);
const milliseconds = performance.now() - start;
db.close();
require('node:fs').writeSync(1, JSON.stringify({ milliseconds, result }));
