import { type Path, toFilter } from '../data/set.js';
import { loadPagechain } from '../settings.js';
import type { Group, Store } from './engine.js';

/** The collection that the command line uses unless told otherwise. */
export const COLLECTION = 'default';

export function openPagechain(file: string, cacheBytes?: number): Store {
  const { open, Pointer } = loadPagechain();
  const db = open(file, cacheBytes === undefined ? {} : { cacheSize: cacheBytes });
  const collection = db.collection(COLLECTION);
  const pointerTo = (path: Path) => Pointer.parse(`/${path.join('/')}`);
  return {
    fill: (documents) => void collection.insertMany(documents),
    importLines: (lines) => void collection.importFile(lines, { format: 'ndjson' }),
    insert: (document) => collection.insert(document),
    get: (oid) => collection.get(oid),
    getText: (oid) => collection.getText(oid),
    fieldReader(path) {
      const pointer = pointerTo(path);
      return (oid) => collection.get(oid, pointer);
    },
    fieldWriter(path) {
      const pointer = pointerTo(path);
      return (oid, value) => collection.set(oid, pointer, value);
    },
    indexedFinder(path) {
      const name = path.join('.');
      collection.createIndex(name);
      if (collection.explain({ [name]: '' }).index === null) throw new Error('pagechain does not use the index');
      return (key) => collection.find({ [name]: key }).map((entry) => entry.value);
    },
    filter: (condition) => collection.find(toFilter(condition)).map((entry) => entry.value),
    group: ({ by, average }) =>
      collection.aggregate<Group>([
        { $group: { _id: `$${by.join('.')}`, count: { $sum: 1 }, average: { $avg: `$${average.join('.')}` } } },
      ]),
    reading: (work) => work(),
    transaction: (work) => db.transaction(work),
    close: () => db.close(),
  };
}
