import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { open } from '../../../src/index.js';
import { countingDatabase } from '../../support/counting.js';
import { openTemporary } from '../../support/database.js';

const BY_FIELDS = { from: 'people', localField: 'buyer', foreignField: 'id', as: 'found' };
const BY_EXPRESSION = {
  from: 'people',
  let: { buyer: '$buyer' },
  pipeline: [{ $match: { $expr: { $eq: ['$id', '$$buyer'] } } }],
  as: 'found',
};

describe.each([
  ['without an index', {}, undefined],
  ['with little memory', { workMemory: 600 }, undefined],
  ['with an index', {}, {}],
])('$lookup %s', (_name, options, indexOptions) => {
  function ordersOf(people, orders) {
    const { db } = openTemporary(options);
    db.collection('people').insertMany(people);
    if (indexOptions) db.collection('people').createIndex('id', indexOptions);
    db.collection('orders').insertMany(orders);
    return db.collection('orders');
  }
  const namesFound = (orders, $lookup) =>
    orders.aggregate([{ $lookup }]).map(({ found }) => found.map(({ name }) => name).join(''));

  const people = [
    { name: 'a', id: 1 },
    { name: 'b', id: [2, 1n] },
    { name: 'c' },
    { name: 'd', id: null },
    { name: 'e', id: '1' },
  ];
  const orders = [{ buyer: 1 }, { buyer: ['1', 2, 1] }, {}, { buyer: null }, { buyer: 9 }];

  it('matches elements on both sides, and missing with null', () => {
    expect(namesFound(ordersOf(people, orders), BY_FIELDS)).toEqual(['ab', 'abe', 'cd', 'cd', '']);
  });

  it('compares whole values in $expr', () => {
    expect(namesFound(ordersOf(people, orders), BY_EXPRESSION)).toEqual(['a', '', 'c', 'd', '']);
  });

  it('joins by the oid, and runs a pipeline on the matches', () => {
    const pipeline = [{ $sort: { name: -1 } }, { $limit: 1 }];
    const found = namesFound(ordersOf(people, orders), { ...BY_FIELDS, foreignField: 'oid__', pipeline });
    expect(found).toEqual(['a', 'b', '', '', '']);
  });

  it('keeps its place among many documents while it searches the other collection', () => {
    const many = ordersOf(
      Array.from({ length: 300 }, (_, n) => ({ id: n % 150, name: `${n};` })),
      Array.from({ length: 400 }, (_, n) => ({ buyer: (n * 7) % 150 })),
    );
    const expected = many.find().map(({ value }) => `${value.buyer};${value.buyer + 150};`);
    expect(namesFound(many, BY_FIELDS)).toEqual(expected);
    expect(namesFound(many, BY_EXPRESSION)).toEqual(expected);
    expect(many.aggregate([{ $lookup: BY_FIELDS }, { $unwind: '$found' }, { $count: 'n' }])).toEqual([{ n: 800 }]);
    expect(many.explainAggregate([{ $lookup: BY_FIELDS }]).stages[0].access).toBe(indexOptions ? 'index' : 'scan');
  });

  it('gives results that share no object', () => {
    const orders = ordersOf([{ id: 1 }, { id: 1 }], [{ buyer: 1, to: {} }, { buyer: 2 }]);
    const [first, second] = orders.aggregate([{ $lookup: BY_FIELDS }, { $unwind: '$found' }]);
    expect(first.to).toEqual(second.to);
    expect(first.to).not.toBe(second.to);
    const [one, other] = orders.aggregate([{ $lookup: { from: 'people', pipeline: [], as: 'found' } }]);
    expect(one.found).toEqual(other.found);
    expect(one.found[0]).not.toBe(other.found[0]);
  });

  it('finds nothing in a collection that does not exist', () => {
    expect(namesFound(ordersOf([], [{ buyer: 1 }]), { ...BY_FIELDS, from: 'none' })).toEqual(['']);
  });
});

it.each([BY_FIELDS, BY_EXPRESSION])('a join reads few pages of an indexed collection (%#)', ($lookup) => {
  const { db, pagesUsedBy } = countingDatabase();
  db.collection('people').insertMany(Array.from({ length: 5000 }, (_, id) => ({ id, text: `${id}`.repeat(100) })));
  db.collection('orders').insert({ buyer: 77 });
  const pages = () => pagesUsedBy((other) => other.collection('orders').aggregate([{ $lookup }])).read;
  const scanned = pages();
  db.collection('people').createIndex('id');
  expect(pages()).toBeLessThan(scanned / 5);
});

describe('a $lookup by a key', () => {
  const key = fc.constantFrom(1, 2, 2n, '1', 'a', 'A', null, [1, 'a'], { id: 1 }, new Date(1), undefined);
  const tags = fc.array(fc.nat(3), { maxLength: 3 });
  const person = fc.record({ id: key, city: fc.constantFrom('Oslo', 'Bergen', undefined), tags });
  const order = fc.oneof(
    { weight: 8, arbitrary: fc.record({ buyer: key, items: fc.nat(9), found: fc.constant({ tags: [9] }), tags }) },
    { weight: 1, arbitrary: fc.constantFrom(7, [{ buyer: 1, items: 2 }]) },
  );
  const GROUP = {
    _id: '$found.city',
    items: { $sum: '$items' },
    tags: { $sum: { $size: '$found.tags' } },
    people: { $push: '$found' },
    oids: { $push: '$oid__' },
    top: { $top: { sortBy: { 'found.tags': -1, tags: 1, oid__: 1 }, output: '$items' } },
  };
  const JOIN = [{ $lookup: BY_FIELDS }, { $unwind: '$found' }];
  const PIPELINES = [
    [{ $lookup: BY_FIELDS }],
    JOIN,
    [...JOIN, { $group: GROUP }],
    [...JOIN, { $group: { _id: null, all: { $push: '$$ROOT' } } }],
    [{ $match: { items: { $gt: 0 } } }, { $set: { buyer: 1 } }, ...JOIN, { $group: GROUP }],
  ];

  it.each([{}, { workMemory: 600 }])('gives the same results with an index as without, with %o', (options) => {
    const { db } = openTemporary(options);
    const [people, orders] = [db.collection('people'), db.collection('orders')];
    const inOrder = (pipeline) => orders.aggregate([...pipeline, { $sort: { _id: 1 } }]);
    const compare = (somePeople, someOrders) => {
      for (const name of ['people', 'orders']) db.dropCollection(name);
      people.insertMany(somePeople);
      orders.insertMany(someOrders);
      // A stage in between makes the join build its documents.
      const expected = PIPELINES.map((stages) => inOrder(stages.flatMap((stage) => [stage, { $unset: 'none' }])));
      people.createIndex('id');
      expect(PIPELINES.map(inOrder)).toEqual(expected);
    };
    const property = fc.property(fc.array(person), fc.array(order), (...both) =>
      db.transaction(() => compare(...both)),
    );
    fc.assert(property, { seed: 1, numRuns: 60 });
  });

  it('does not use an index that another handle has dropped', () => {
    const { db, path } = openTemporary();
    const [people, orders] = [db.collection('people'), db.collection('orders')];
    people.createIndex('id');
    orders.insert({ buyer: 1 });
    expect(orders.aggregate(JOIN)).toEqual([]);
    const other = open(path);
    other.collection('people').dropIndex('id');
    other.collection('people').insert({ id: 1 });
    other.close();
    expect(orders.aggregate(JOIN)).toEqual([{ buyer: 1, found: { id: 1 } }]);
  });
});
