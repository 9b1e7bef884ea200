// What the stored fixture of format 3 holds: each structure that format 2 lacks. These values never change.
import { MongoClient } from 'mongodb';
import { serve } from '../../src/adapters/mongodb/index.js';
import {
  Binary,
  Code,
  Decimal128,
  Double,
  MaxKey,
  MinKey,
  ObjectId,
  open,
  RegularExpression,
  Timestamp,
} from '../../src/index.js';

const range = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** In the order in which they sort. */
export const values = [
  new MinKey(),
  Number.NaN,
  Number.NEGATIVE_INFINITY,
  new Decimal128('0.10'),
  new Binary(new Uint8Array([1, 2]), 4),
  new ObjectId('0123456789abcdef01234567'),
  new Timestamp({ t: 1, i: 2 }),
  /^a/i,
  new RegularExpression('^b', 'x'),
  new Code('f()'),
  new MaxKey(),
];

/** One lies in its record, and one in chunks. */
export const floats = [3, 700].map((length) => Float32Array.from({ length }, (_, at) => at / 3));

/** Enough for the vector index to split its first list. */
export const vectors = range(2200, (n) => Float32Array.of(Math.sin(n), Math.cos(n), (n % 2) * 9, n / 2200));

export const places = range(50, (n) => ({ type: 'Point', coordinates: [n * 7 - 170, n - 25] }));

export const article = (n) => ({
  title: `Chapter ${n}`,
  text: `The foxes jumped. ${range(40, (word) => `w${(n * 7 + word * word * 13) % 2003}`).join(' ')}`,
});

/** Few are left of the first directory leaf, so they become survivors. */
export const isQueued = (n) => n % 100 === 0 || n >= 2900;

function fillArticles(articles) {
  articles.insertMany(range(300, article));
  articles.createIndex(['title', 'text'], { text: true, name: 'words', language: 'en', weights: { title: 3 } });
  articles.createIndex('title', { text: true, name: 'titles' });
  // These leave stale postings and a sweep under way, and then segments in the middle of a merge.
  for (let oid = 1; oid <= 90; oid++) articles.delete(oid);
  for (let n = 300; n < 365; n++) articles.insert(article(n));
}

function fillIssues(db) {
  const [projects, tickets] = [db.collection('projects'), db.collection('tickets')];
  projects.createIndex('id', { primary: true, generate: 'uuid' });
  tickets.createIndex('id', { primary: true, generate: 'objectId' });
  tickets.createIndex('project', { references: 'projects', onDelete: 'cascade' });
  tickets.createIndex('code', { unique: true, nullsDistinct: false });
  for (const collection of [projects, tickets]) collection.keepHistory();
  db.transaction(
    () => {
      projects.insertMany([{ id: 'web' }, { id: 'app' }]);
      tickets.insertMany([
        { project: 'web', secret: 'erased' },
        { project: 'app', code: 1, price: values[3] },
      ]);
    },
    { meta: { user: 'ada' } },
  );
  tickets.erase(1, '/secret');
  tickets.eraseHistory(1);
  db.migrate([{ name: 'rename', up: (step) => step.renameCollection('tickets', 'issues') }]);
}

/** Runs `use` with the default database of a server on the file. */
export async function served(path, use) {
  const server = await serve(path, { durability: 'normal' });
  const client = new MongoClient(server.uri);
  try {
    return await use(client.db());
  } finally {
    await client.close();
    await server.close();
  }
}

export async function fillFormat3(path) {
  const db = open(path, { durability: 'normal', bson: true });
  db.collection('values').createIndex('value');
  db.collection('values').insertMany(values.toReversed().map((value) => ({ value })));
  db.collection('floats').insertMany([...floats, new Double(2)]);
  db.collection('vectors').createIndex('vector', { vector: { dimensions: 4, metric: 'euclidean' } });
  db.collection('vectors').insertMany(vectors.map((vector) => ({ vector })));
  db.collection('places').createIndex({ place: '2dsphere' });
  db.collection('places').insertMany(places.map((place) => ({ place })));
  db.collection('queue').insertMany(range(3000, (n) => ({ n, isQueued: isQueued(n) })));
  db.collection('queue').deleteMany({ isQueued: false });
  fillArticles(db.collection('articles'));
  fillIssues(db);
  db.close();
  await served(path, async (database) => {
    await database.createCollection('log', { capped: true, size: 4096, max: 2, validator: { n: { $type: 'int' } } });
    await database.createCollection('odd', { viewOn: 'log', pipeline: [{ $match: { n: { $mod: [2, 1] } } }] });
    const stream = database.collection('log').watch();
    await stream.tryNext();
    await stream.close();
    for (const n of [1, 2, 3]) await database.collection('log').insertOne({ _id: n, n });
  });
}
