// The same documents on both sides. A document's oid here is its `_id` there.
import type { Db, Collection as MongoCollection } from 'mongodb';
import type { Collection, Database, Entry } from '../../../src/index.js';
import type { Random } from '../simulator/random.js';
import { type Document, drawOperand, drawPath, NAMES } from './draw-values.js';

export type Theirs = MongoCollection<Document & { _id: number }>;

/** MongoDB gets no index, so that its order of documents is that of their ids. */
export async function fillTheirs(mongo: Db, documents: readonly Document[], name = 'things'): Promise<Theirs> {
  const theirs: Theirs = mongo.collection(name);
  await theirs.deleteMany({});
  await theirs.insertMany(documents.map((document, index) => ({ _id: index + 1, ...document })));
  return theirs;
}

/** Returns a collection without indexes and one with. */
export function createOurs(db: Database, random: Random): [plain: Collection, indexed: Collection] {
  const indexed = db.collection('indexed');
  for (const name of NAMES) if (random.chance(0.7)) indexed.createIndex(name);
  for (let count = 0; count < 12; count++) {
    const keys = random.list(1 + random.below(2), () => [drawPath(random), random.pick([1, -1])]);
    const partialFilterExpression = count < 4 ? drawPartialFilter(random) : undefined;
    indexed.createIndex(Object.fromEntries(keys), {
      name: `${count}`,
      ignoreCase: random.chance(0.4),
      partialFilterExpression,
    });
  }
  return [db.collection('plain'), indexed];
}

function drawPartialFilter(random: Random): Document {
  const comparison = { [random.pick(['$eq', '$ne', '$gt', '$gte', '$lt', '$lte'])]: drawOperand(random) };
  return { [drawPath(random)]: random.chance(0.7) ? comparison : { $exists: random.chance(0.7) } };
}

export function entryOf({ _id, ...value }: Document): Entry {
  return { oid: _id as number, value };
}
