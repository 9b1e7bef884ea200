import { join } from 'node:path';
import { expect, it } from 'vitest';
import { open, openAsync } from '../../../src/index.js';
import { openTemporary, temporaryFolder } from '../../support/database.js';
import { refusalOf, valuesOf } from '../support.js';

function setUp(options = {}) {
  const { db } = openTemporary(options);
  const [source, target] = [db.collection('source'), db.collection('target')];
  source.insertMany([
    { _id: 1, n: 5 },
    { _id: 2, n: 5 },
  ]);
  target.insert({ _id: 1, n: 1, old: true });
  return { db, source, target };
}
const [OLD, FIRST, SECOND] = [
  { _id: 1, n: 1, old: true },
  { _id: 1, n: 5 },
  { _id: 2, n: 5 },
];

it.each([
  [{ $out: 'target' }, [FIRST, SECOND]],
  [{ $merge: 'target' }, [{ ...OLD, n: 5 }, SECOND]],
  [{ $merge: { into: 'target', whenMatched: 'replace', whenNotMatched: 'discard' } }, [FIRST]],
  [{ $merge: { into: 'target', whenMatched: 'keepExisting' } }, [OLD, SECOND]],
  [
    {
      $merge: { into: 'target', let: { two: 2 }, whenMatched: [{ $set: { n: { $add: ['$n', '$$new.n', '$$two'] } } }] },
    },
    [{ ...OLD, n: 8 }, SECOND],
  ],
])('%j', (stage, expected) => {
  const { source, target } = setUp({ workMemory: 100 });
  expect(source.aggregate([stage])).toEqual([]);
  expect(valuesOf(target.find())).toEqual(expected);
});

it('may write what it reads', () => {
  const { source } = setUp();
  source.aggregate([{ $project: { _id: 0, oid__: 1, m: '$n' } }, { $merge: { into: 'source', on: 'oid__' } }]);
  source.aggregate([{ $unionWith: 'source' }, { $out: 'source' }]);
  expect(valuesOf(source.find())).toEqual([FIRST, SECOND, FIRST, SECOND].map((each) => ({ ...each, m: 5 })));
});

it.each([
  [[{ $out: 'target' }], 'Result 1 of $out'],
  [[{ $merge: { into: 'target', whenNotMatched: 'fail' } }], 'No document matches'],
  [[{ $merge: { into: 'target', whenMatched: 'fail' } }], 'document 1 matches'],
  [[{ $merge: { into: 'target', on: 'none' } }], 'one value'],
  [[{ $merge: { into: 'source', on: 'n' } }], 'both match'],
  [[{ $out: 'target' }, { $limit: 1 }], 'must be the last'],
  [[{ $facet: { a: [{ $out: 'target' }] } }], 'must be the last'],
])('%j fails and changes nothing', (pipeline, message) => {
  const { source, target } = setUp();
  target.createIndex('n', { unique: true });
  expect(refusalOf(() => source.aggregate(pipeline)).message).toContain(message);
  expect(valuesOf(target.find())).toEqual([OLD]);
});

it('is refused where nothing may be written', () => {
  const { db, source } = setUp();
  const path = join(temporaryFolder(), 'db');
  open(path).close();
  const reader = open(path, { readOnly: true });
  const pipeline = [{ $out: 'target' }];
  expect(refusalOf(() => reader.collection('source').aggregate(pipeline)).code).toBe('READ_ONLY');
  expect(refusalOf(() => db.snapshot(() => source.aggregate(pipeline))).code).toBe('READ_ONLY');
  expect(refusalOf(() => source.iterateAggregate(pipeline)).code).toBe('INVALID_PIPELINE');
  reader.close();
});

it('is a write in the async API too', async () => {
  const db = await openAsync(join(temporaryFolder(), 'db'));
  const source = db.collection('source');
  const calls = [source.insert({ n: 1 }), source.aggregate([{ $out: 'target' }]), db.collection('target').count()];
  expect(await Promise.all(calls)).toEqual([1, [], 1]);
  await db.close();
});

it('an update that fails in an expression names its document once', () => {
  const { message } = refusalOf(() => setUp().source.updateMany({}, [{ $set: { n: { $size: '$n' } } }]));
  expect(message.match(/document 1/gi)).toHaveLength(1);
});

it.each([{ $out: 'target' }, { $merge: 'target' }])(
  '%j keeps to the schema and the references of its target',
  (stage) => {
    const { db, source, target } = setUp();
    target.setSchema({ properties: { _id: { maximum: 1 } } });
    expect(refusalOf(() => source.aggregate([stage]))).toMatchObject({ code: 'SCHEMA_VIOLATION', index: 1 });
    target.setSchema(null);
    const numbers = db.collection('numbers');
    numbers.insert({});
    target.createIndex('n', { references: 'numbers' });
    expect(refusalOf(() => source.aggregate([stage])).code).toBe('REFERENCE_VIOLATION');
    expect(valuesOf(target.find())).toEqual([OLD]);
    numbers.insertMany([{}, {}, {}, {}]);
    source.aggregate([stage]);
    expect(target.distinct('n')).toEqual([5]);
  },
);

it.each(['restrict', 'cascade'])(
  'under the rule %s, $out deletes only the documents whose keys are gone',
  (onDelete) => {
    const { db, source, target } = setUp();
    const notes = db.collection('notes');
    target.createIndex('_id', { primary: true });
    notes.createIndex('about', { references: 'target', onDelete });
    notes.insert({ about: 1 });
    source.aggregate([{ $out: 'target' }]);
    expect([valuesOf(target.find()), notes.count()]).toEqual([[FIRST, SECOND], 1]);
    const replace = () => source.aggregate([{ $match: { _id: 2 } }, { $out: 'target' }]);
    if (onDelete === 'cascade') replace();
    else expect(refusalOf(replace).code).toBe('REFERENCE_VIOLATION');
    expect([target.count(), notes.count()]).toEqual(onDelete === 'cascade' ? [1, 0] : [2, 1]);
  },
);
