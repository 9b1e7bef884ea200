// What users of mongosh type without thinking. The library's own calls keep their meaning and their results.
import { Collection } from '../../api/collection.js';
import { Database } from '../../api/database.js';
import type { FindOptions } from '../../query/types/types.js';

const SHOW_COLLECTIONS = /^\s*show\s+(?:collections|tables)\s*;?\s*$/;
const ON_DATABASES = /^\s*(?:show\s+(?:dbs|databases)|use\s+[\w-]+)\s*;?\s*$/;

/** For the calls that have no like here, by the message of their error. */
const HINTS: readonly (readonly [RegExp, string])[] = [
  [
    /undefined \(reading '(?:insert|find|count|update|delete|aggregate|createIndex)\w*'\)$/,
    "If that is a collection that does not exist yet, write db.collection('name')",
  ],
  [/ is no option.*\bfields\b/, 'To choose fields, write find(filter, { fields: { name: 1 } })'],
  [/\.drop is not a function$/, "Use db.dropCollection('name')"],
  [/\.renameCollection is not a function$/, "Use db.renameCollection('from', 'to')"],
  [
    /\.createCollection is not a function$/,
    "A collection appears with its first write: db.collection('name').insert({})",
  ],
  [/\.bulkWrite is not a function$/, 'Put the writes into db.transaction(() => { … })'],
  [/\.(?:update|remove) is not a function$/, 'Use updateOne, updateMany, deleteOne or deleteMany'],
];

export function addHabits(): void {
  const { find, aggregate } = Collection.prototype;
  const cursorOf = (collection: Collection, filter: object | undefined, options: FindOptions): unknown[] => {
    const entries = find.call(collection, filter, options);
    const again = (change: object): unknown[] => cursorOf(collection, filter, { ...options, ...change });
    return extend(listOf(entries), {
      sort: (sort?: object | (() => number)) =>
        typeof sort === 'object' ? again({ sort }) : Array.prototype.sort.call(entries, sort),
      skip: (skip: number) => again({ skip }),
      limit: (limit: number) => again({ limit }),
      projection: (fields: object) => again({ fields }),
      collation: (collation: object) => again({ collation }),
      count: () => entries.length,
      explain: () => collection.explain(filter, options),
    });
  };
  extend<Collection>(Collection.prototype, {
    find(filter?: object, options?: FindOptions) {
      return cursorOf(this, filter, options as FindOptions);
    },
    aggregate(...args: Parameters<Collection['aggregate']>) {
      return listOf(aggregate.apply(this, args));
    },
    countDocuments: Collection.prototype.count,
    estimatedDocumentCount: Collection.prototype.count,
    insertOne: Collection.prototype.insert,
    getIndexes: Collection.prototype.indexes,
  });
  extend(Database.prototype, {
    getCollection: Database.prototype.collection,
    getCollectionNames: Database.prototype.collections,
  });
}

/** Turns the commands of mongosh that are not JavaScript into JavaScript. */
export function translate(code: string): string {
  if (SHOW_COLLECTIONS.test(code)) return 'db.collections()\n';
  const advice = 'A shell has one database. "show collections" lists what is in it';
  return ON_DATABASES.test(code) ? `throw new Error(${JSON.stringify(advice)})\n` : code;
}

export function withHint(message: string): string {
  const hint = HINTS.find(([pattern]) => pattern.test(message))?.[1];
  return hint === undefined ? message : `${message}. ${hint}`;
}

function listOf(values: unknown[]): unknown[] {
  return extend(values, { toArray: () => [...values], pretty: () => values });
}

/** The methods are not enumerable, so the target prints as before. */
function extend<Target extends object>(target: Target, methods: Record<string, unknown> & ThisType<Target>): Target {
  for (const [name, value] of Object.entries(methods)) {
    Object.defineProperty(target, name, { value, writable: true, configurable: true });
  }
  return target;
}
