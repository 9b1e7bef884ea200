import type { Document } from '../data/set.js';
import { freshPath } from '../files.js';
import { loadPagechain } from '../settings.js';
import { LOKI, NEDB, OURS } from '../targets.js';
import { COLLECTION } from './pagechain.js';

/** A database as far as it is compared with those that keep every document in memory. */
export interface Resident {
  /** Stores the documents and saves the file. */
  fill(documents: Document[]): Promise<void>;
  find(filter: Document): Promise<unknown[]>;
  /** A result of `find` without what the engine has added to it. */
  plain(found: unknown): unknown;
}

/** Loads an engine's code, which is not timed, and gives the function that opens a file. */
type Loader = () => Promise<(path: string) => Promise<Resident>>;

function without(found: unknown, ...added: string[]): Document {
  return Object.fromEntries(Object.entries(found as Document).filter(([name]) => !added.includes(name)));
}

function completion(start: (done: (error?: unknown) => void) => void): Promise<void> {
  return new Promise((resolve, reject) => start((error) => (error ? reject(error) : resolve())));
}

export const residents: Record<string, Loader> = {
  async [OURS]() {
    const { open } = loadPagechain();
    // SQLite, msgpackr and the queries load at their first use. Like the peers' code, they are no part of opening a file.
    const first = open(freshPath());
    first.collection(COLLECTION).insert({});
    first.collection(COLLECTION).find({ name: '' });
    first.close();
    return async (path) => {
      const db = open(path);
      const collection = db.collection(COLLECTION);
      return {
        async fill(documents) {
          collection.insertMany(documents);
          db.close();
        },
        find: async (filter) => collection.find(filter),
        plain: (found) => (found as { value: unknown }).value,
      };
    };
  },

  async [NEDB]() {
    // Its types describe an ES module with a default export, but the module itself is the class.
    const Datastore = (await import('@seald-io/nedb')).default as unknown as typeof import('@seald-io/nedb').default;
    return async (filename) => {
      const db = new Datastore({ filename });
      await db.loadDatabaseAsync();
      return {
        fill: async (documents) => void (await db.insertAsync(documents)),
        find: async (filter) => await db.findAsync(filter),
        plain: (found) => without(found, '_id'),
      };
    };
  },

  async [LOKI]() {
    const { default: Loki } = await import('lokijs');
    return async (path) => {
      const db = new Loki(path);
      await completion((done) => db.loadDatabase({}, done));
      const collection = db.getCollection(COLLECTION) ?? db.addCollection(COLLECTION, { disableMeta: true });
      return {
        fill(documents) {
          // LokiJS keeps and marks the objects that it is given.
          collection.insert(documents.map((document) => ({ ...document })));
          return completion((done) => db.saveDatabase(done));
        },
        find: async (filter) => collection.find(filter),
        plain: (found) => without(found, '$loki'),
      };
    };
  },
};
