import { writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { Collection, Database, PagechainError, ValueBuilder, walk } from '../../src/index.js';
import { people } from '../support/damage.js';
import { openTemporary } from '../support/database.js';

const LARGE = { title: 'outer', list: people(150), text: 'é'.repeat(9000) };

function setUp() {
  const { db, path } = openTemporary({ cacheSize: 0, busyTimeout: 0 });
  const rows = db.collection('rows');
  rows.insertMany([LARGE, ...people(3)]);
  rows.createIndex('age');
  rows.createIndex('title', { text: true });
  rows.keepHistory();
  rows.set(4, '/undone', true);
  db.collection('log').keepHistory();
  db.collection('log').insert('undone');
  db.collection('old').insert(1);
  writeFileSync(`${path}.json`, '{"imported":1}');
  return { db, rows, path };
}

type Scene = ReturnType<typeof setUp>;

const COLLECTION_CALLS: Record<string, (scene: Scene) => unknown[]> = {
  undo: () => [1],
  insert: () => [LARGE],
  insertMany: () => [[1]],
  insertText: () => ['[1]'],
  insertEvents: () => [(handler) => walk({ a: 1 }, handler)],
  get: () => [1],
  getText: () => [1, '/list'],
  has: () => [1],
  accept: () => [1, new ValueBuilder()],
  replace: () => [2, { replaced: true }],
  set: () => [2, '/age', 7],
  patch: () => [2, [{ op: 'add', path: '/a', value: 1 }]],
  merge: () => [2, { a: 1 }],
  erase: () => [2, '/age'],
  delete: () => [3],
  find: () => [{ age: { $gte: 1 } }, { sort: { name: -1 } }],
  findOne: () => [{ age: 2 }],
  page: () => [{ age: 2 }],
  nearest: () => ['vector', [1, 0], { filter: { title: 'outer' } }],
  iterate: () => [],
  count: () => [{ 'list.age': 3 }],
  distinct: () => ['age'],
  explain: () => [{ age: 1 }],
  updateOne: () => [{ age: 99 }, { $set: { a: 1 } }, { upsert: true }],
  updateMany: () => [{ age: 3 }, { $inc: { age: 1 } }],
  deleteMany: () => [{ age: 3 }],
  deleteOne: () => [{ age: 3 }],
  replaceOne: () => [{ age: 3 }, { age: 3 }],
  findOneAndUpdate: () => [{ age: 3 }, { $set: { a: 1 } }],
  findOneAndReplace: () => [{ age: 3 }, { age: 3 }],
  findOneAndDelete: () => [{ age: 3 }],
  removeExpired: () => [],
  aggregate: () => [[{ $group: { _id: '$age' } }]],
  iterateAggregate: () => [[{ $sort: { name: 1 } }]],
  explainAggregate: () => [[{ $match: { age: 1 } }]],
  describe: () => [],
  search: () => ['outer'],
  keepHistory: () => [],
  historyInfo: () => [],
  changes: () => [{ limit: 1 }],
  eraseHistory: () => [99],
  getAt: () => [4, 1],
  watch: () => [() => {}],
  live: () => [{ age: 1 }, {}, () => {}],
  createIndex: () => ['name'],
  dropIndex: () => ['age'],
  indexes: () => [],
  setSchema: () => [true],
  getSchema: () => [],
  importFile: ({ path }) => [`${path}.json`],
  importStream: () => [
    (async function* () {
      yield '1';
    })(),
  ],
  exportFile: ({ path }) => [`${path}.ndjson`],
  exportStream: () => [],
};

const DATABASE_CALLS: Record<string, (scene: Scene) => unknown[]> = {
  collections: () => [],
  dropCollection: () => ['other'],
  renameCollection: () => ['old', 'new'],
  migrate: () => [[{ name: 'first', up() {} }]],
  migrations: () => [],
  transaction: ({ rows }) => [() => rows.insert(1)],
  snapshot: ({ rows }) => [() => rows.get(1)],
  changes: () => [{ limit: 1 }],
  watch: () => [() => {}],
  undo: () => [2],
  metrics: () => [],
  stats: () => [],
  check: () => [],
  compact: () => [],
  copyTo: ({ path }) => [`${path}.other`],
  backup: ({ path }) => [`${path}.copy`],
};

/** Each starts its call at once, and settles when all that it returned has been read. */
function everyCall(scene: Scene) {
  const callsOn = (target: object, table: typeof DATABASE_CALLS) =>
    Object.entries(table).map(([name, argumentsFor]) => async () => {
      try {
        const result = target[name](...argumentsFor(scene));
        if (name.startsWith('iterate')) Array.from(result);
        if (name === 'watch' || name === 'live') result();
        await (name === 'exportStream' ? result.toArray() : result);
        return [name, 'works'];
      } catch (error) {
        return [name, error instanceof PagechainError ? error.code : error];
      }
    });
  return [...callsOn(scene.rows, COLLECTION_CALLS), ...callsOn(scene.db, DATABASE_CALLS)];
}

it('has a call here for every method', () => {
  const methodsOf = (type) => new Set(Object.getOwnPropertyNames(type.prototype));
  expect(methodsOf(Collection)).toEqual(new Set(['constructor', ...Object.keys(COLLECTION_CALLS)]));
  expect(methodsOf(Database)).toEqual(new Set(['constructor', 'collection', 'close', ...Object.keys(DATABASE_CALLS)]));
});

it('gives CLOSED from every method of a closed handle, and from an iterator that it left open', async () => {
  const scene = setUp();
  const iterator = scene.rows.iterate();
  iterator.next();
  scene.db.close();
  const outcomes = await Promise.all(everyCall(scene).map((call) => call()));
  expect(outcomes.filter(([, outcome]) => outcome !== 'CLOSED')).toEqual([]);
  expect(() => iterator.next()).toThrow(/closed/);
});

/** Each runs `intrude` in the middle of a call, and returns a value that must come out as `LARGE`. */
const HOSTS: Record<string, (scene: Scene, intrude: () => void) => unknown> = {
  'a getter in insert': ({ rows }, intrude) => rows.get(rows.insert(withGetter(intrude))),
  'a getter in replace': ({ rows }, intrude) => rows.replace(1, withGetter(intrude)) ?? rows.get(1),
  'a getter in merge': ({ rows }, intrude) => rows.merge(1, withGetter(intrude)) ?? rows.get(1),
  'toJSON in set': ({ rows }, intrude) => rows.set(1, '/list/70', withToJson(LARGE.list[70], intrude)) ?? rows.get(1),
  'toJSON in an update': ({ rows }, intrude) =>
    rows.updateOne({ oid__: 1 }, { $set: { list: withToJson(LARGE.list, intrude) } }) && rows.get(1),
  'a getter in a filter': ({ rows }, intrude) =>
    rows.findOne({
      get title() {
        intrude();
        return 'outer';
      },
    }).value,
  'the iterator of insertMany'({ rows }, intrude) {
    function* values() {
      yield 1;
      intrude();
      yield LARGE;
    }
    return rows.get(rows.insertMany(values())[1]);
  },
  'the producer of insertEvents': ({ rows }, intrude) =>
    rows.get(rows.insertEvents((handler) => walk(withGetter(intrude), handler))),
  'a handler'({ rows }, intrude) {
    const builder = new ValueBuilder();
    const string = builder.string.bind(builder);
    builder.string = (text) => {
      if (text === 'Person 70') intrude();
      return string(text);
    };
    return rows.accept(1, builder) && builder.value;
  },
  'the progress of an import'({ rows, path }, intrude) {
    writeFileSync(`${path}.large.json`, JSON.stringify(LARGE));
    rows.importFile(`${path}.large.json`, { onProgress: intrude });
    return rows.findOne({ oid__: { $gt: 4 }, title: 'outer' }).value;
  },
  'a loop over iterate'({ rows }, intrude) {
    const last = rows.insert(LARGE);
    for (const { oid, value } of rows.iterate()) {
      if (oid === 1) intrude();
      if (oid === last) return value;
    }
  },
};

function withGetter(intrude: () => void) {
  return {
    ...LARGE,
    get text() {
      intrude();
      return LARGE.text;
    },
  };
}

function withToJson(value: unknown, intrude: () => void) {
  return new (class {
    toJSON() {
      intrude();
      return value;
    }
  })();
}

describe.each(Object.entries(HOSTS))('from inside %s', (_, host) => {
  it('every method works or is refused, and the outer call is unharmed', async () => {
    const scene = setUp();
    let pending: Promise<unknown[]>[] | undefined;
    const result = host(scene, () => {
      pending ??= everyCall(scene).map((call) => call());
    });
    const outcomes = await Promise.all(pending);
    expect(result).toEqual(LARGE);
    expect(outcomes).toContainEqual(['get', 'works']);
    const allowed = ['works', 'BUSY', 'READ_ONLY'];
    expect(outcomes.filter(([, outcome]) => !allowed.includes(outcome as string))).toEqual([]);
  });

  it('close ends the outer call with a clear error', () => {
    const scene = setUp();
    expect(() => host(scene, () => scene.db.close())).toThrow(/closed/);
  });
});
