import fastJsonPatch from 'fast-json-patch';
import { expect, test } from 'vitest';
import { open, PagechainError } from '../../src/index.js';
import { Random } from '../harness/simulator/random.js';

const NAMES = ['a', 'b', 'c', 'a/b', '~0', '', '0', '-'];

function valueFrom(random, depth = 0) {
  const kind = random.below(depth > 2 ? 5 : 9);
  if (kind < 3) return random.below(3);
  if (kind === 3)
    return random.pick([null, true, -0, 1.5, 'é', '\ud800', 1n, 2n ** 70n, new Date(5), Uint8Array.of(1)]);
  if (kind === 4) return random.below(30) === 0 ? 'long'.repeat(900) : 'x';
  const children = Array.from({ length: random.below(6) }, () => valueFrom(random, depth + 1));
  return kind < 7 ? children : Object.fromEntries(children.map((child) => [random.pick(NAMES), child]));
}

const documentFrom = (random) => ({ a: valueFrom(random), b: valueFrom(random), list: [valueFrom(random, 2), 1, 1] });

/** A path that mostly exists. */
function pointerInto(random, document) {
  let pointer = '';
  for (let value = document; random.below(5) > 0 || pointer === ''; ) {
    const isContainer = Array.isArray(value) || value?.constructor === Object;
    if (!isContainer && random.below(6) > 0) break;
    const keys = isContainer ? Object.keys(value) : [];
    const key = keys.length > 0 && random.below(6) > 0 ? random.pick(keys) : random.pick(NAMES);
    pointer += `/${fastJsonPatch.escapePathComponent(key)}`;
    value = value?.[key];
  }
  return pointer;
}

function mutated(random, value) {
  if (random.below(12) === 0) return valueFrom(random, 1);
  if (Array.isArray(value)) {
    const copy = value.map((element) => mutated(random, element));
    copy.splice(random.below(copy.length + 1), random.below(2), ...[valueFrom(random, 2)].slice(random.below(2)));
    return copy;
  }
  if (value?.constructor !== Object) return value;
  return Object.fromEntries(Object.entries(value).map(([name, child]) => [name, mutated(random, child)]));
}

function write(random, collection) {
  const { oid, value: document } = random.pick([...collection.find(), { oid: 1, value: {} }]);
  const at = () => pointerInto(random, document);
  const value = () => valueFrom(random, 1);
  const operation = () => ({
    op: random.pick(['add', 'remove', 'replace', 'move', 'move', 'copy']),
    path: at(),
    from: at(),
    value: value(),
  });
  const update = () =>
    random.pick([
      { $set: { 'c.a': value() }, $inc: { n: random.below(2) } },
      { $push: { list: { $each: [value(), 1], $position: random.below(3), $slice: -4 } } },
      { $push: { list: { $each: [value()], $sort: 1 } } },
      { $pull: { list: 1 } },
      { $pop: { list: -1 }, $unset: { b: 1 } },
      { $addToSet: { list: value() } },
      { $set: { 'list.$[]': 1 } },
      { $rename: { a: 'b' } },
    ]);
  random.pick([
    () => collection.count() < 5 && collection.insertMany([documentFrom(random), documentFrom(random)]),
    () => collection.count() < 5 && collection.insertText('{"a":1,"a":[2],"list":[]}'),
    () => random.below(3) === 0 && collection.delete(oid),
    () => collection.set(oid, at(), value(), { force: random.below(2) === 0 }),
    () => collection.erase(oid, at()),
    () => collection.patch(oid, [operation()]),
    () => collection.patch(oid, [operation(), operation()]),
    () => collection.merge(oid, { a: value(), b: { c: value(), a: null } }),
    () => collection.replace(oid, mutated(random, document)),
    () => collection.replaceOne({ oid__: oid }, documentFrom(random)),
    () => collection.updateOne({ oid__: oid }, update()),
    () => collection.updateMany({}, update()),
    () => collection.undo(Math.max(1, collection.historyInfo().lastSequence - random.below(8))),
  ])();
}

function replayed(state, changes, direction) {
  const documents = structuredClone(state);
  for (const { oid, [direction]: patch } of changes) {
    const before = structuredClone(documents.get(oid));
    const after = fastJsonPatch.applyPatch(documents.get(oid) ?? null, structuredClone(patch), false).newDocument;
    if (patch[0].op === 'remove' && patch[0].path === '') documents.delete(oid);
    else documents.set(oid, after);
    expect(documents.get(oid), 'a change must change something').not.toStrictEqual(before);
  }
  return documents;
}

test.each([1, 2, 3])('random writes replay forward and backward with another JSON Patch library (seed %i)', (seed) => {
  const random = new Random(seed);
  const db = open();
  const collection = db.collection('things');
  collection.keepHistory();
  const stateNow = () => new Map(collection.find().map(({ oid, value }) => [oid, value]));
  const states = [new Map()];
  for (let round = 0; round < 600; round++) {
    const isRolledBack = random.below(20) === 0;
    try {
      db.transaction(() => {
        write(random, collection);
        if (isRolledBack) collection.set(0, '/a', 1);
      });
    } catch (error) {
      if (!(error instanceof PagechainError) || error.code === 'CORRUPT') throw error;
    }
    const before = states.at(-1);
    const changes = collection.changes({ after: states.length - 1 });
    for (const change of changes) states.push(replayed(states.at(-1), [change], 'patch'));
    expect(states.at(-1)).toStrictEqual(stateNow());
    expect(replayed(stateNow(), changes.toReversed(), 'inverse')).toStrictEqual(before);
  }
  expect(states.length).toBeGreaterThan(250);
  db.compact();
  expect(db.check().problems).toEqual([]);
  const all = collection.changes();
  for (const { oid, sequence } of all) {
    for (const at of [sequence - 1, sequence]) expect(collection.getAt(oid, at)).toStrictEqual(states[at].get(oid));
  }
  expect(collection.changes({ oid: 2 })).toStrictEqual(all.filter(({ oid }) => oid === 2));
  for (const change of all.toReversed()) {
    collection.undo(change);
    expect(collection.get(change.oid)).toStrictEqual(states[change.sequence - 1].get(change.oid));
  }
});
