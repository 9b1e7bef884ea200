// The same documents on both sides. A document's oid here is its `_id` there.
import type { Db, Collection as MongoCollection } from 'mongodb';
import type { Collection, Database, Entry } from '../../src/index.js';
import type { Random } from '../simulator/random.js';
import { type Document, drawPath, NAMES } from './draw-values.js';

export type Theirs = MongoCollection<Document & { _id: number }>;

/** MongoDB gets no index, so that its order of documents is that of their ids. */
export async function fillTheirs(mongo: Db, documents: readonly Document[]): Promise<Theirs> {
  const theirs: Theirs = mongo.collection('things');
  await theirs.deleteMany({});
  await theirs.insertMany(documents.map((document, index) => ({ _id: index + 1, ...document })));
  return theirs;
}

/** Returns a collection without indexes and one with. */
export function createOurs(db: Database, random: Random): [plain: Collection, indexed: Collection] {
  const indexed = db.collection('indexed');
  for (const name of NAMES) indexed.createIndex(name);
  for (let count = 0; count < 6; count++) {
    indexed.createIndex([...new Set(random.list(1 + random.below(2), () => drawPath(random)))]);
  }
  return [db.collection('plain'), indexed];
}

export function entryOf({ _id, ...value }: Document): Entry {
  return { oid: _id as number, value };
}
