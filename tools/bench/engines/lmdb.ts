import { open } from 'lmdb';
import { type Document, valueAt } from '../data/set.js';
import { forEachLine, type Store } from './engine.js';

export const LMDB_OPTIONS = {
  keyEncoding: 'uint32',
  // Keys are numbers, and no document has this one.
  sharedStructuresKey: 0,
  // With the default of 32, further shapes repeat their field names in every document.
  maxSharedStructures: 4000,
} as const;
const APPEND = { append: true };

/**
 * Bulk writes are appended in one synchronous transaction, which flushes before it returns. Asynchronous `put` and
 * `batch` are no faster, and leave a larger file.
 */
export function openLmdb(path: string): Store {
  const db = open<Document, number>({ path, ...LMDB_OPTIONS });
  let [lastOid = 0] = db.getKeys({ reverse: true, limit: 1 });
  const append = (document: Document): void => db.putSync(++lastOid, document, APPEND);
  return {
    fill: (documents) => db.transactionSync(() => documents.forEach(append)),
    importLines: (file) => db.transactionSync(() => forEachLine(file, (line) => append(JSON.parse(line)))),
    insert(document) {
      append(document);
      return lastOid;
    },
    get: (oid) => db.get(oid),
    getText: (oid) => JSON.stringify(db.get(oid)),
    fieldReader: (path) => (oid) => valueAt(db.get(oid), path),
    fieldWriter(path) {
      const parentPath = path.slice(0, -1);
      return (oid, value) => {
        const document = db.get(oid) as Document;
        (valueAt(document, parentPath) as Document)[path[parentPath.length]] = value;
        db.putSync(oid, document);
      };
    },
    filter({ path, operator, value }) {
      const matches: unknown[] = [];
      for (const entry of db.getRange({ start: 1 })) {
        const found = valueAt(entry.value, path);
        if (operator === '$eq' ? found === value : typeof found === 'number' && found >= value)
          matches.push(entry.value);
      }
      return matches;
    },
    reading: (work) => work(),
    transaction: (work) => db.transactionSync(work),
    // Only asynchronous writes would make this wait, and there are none.
    close: () => void db.close(),
  };
}
