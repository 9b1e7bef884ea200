import { expect, it } from 'vitest';
import { open } from '../../src/index.js';
import { Random } from '../harness/simulator/random.js';
import { openTemporary } from '../support/database.js';

it('agrees with a model in two handles, through rollbacks and rewrites of its log', () => {
  const random = new Random(5);
  const { db, path } = openTemporary({ durability: 'normal' });
  const other = open(path, { durability: 'normal' });
  let model = new Map();
  const change = (handle, state) => {
    const name = `tenant ${random.below(100)}`;
    if (random.chance(0.3)) {
      expect(handle.dropCollection(name)).toBe(state.delete(name));
    } else {
      const index = handle.collection(name).createIndex(random.pick(['a', 'b', 'c']));
      state.set(name, [...new Set([...(state.get(name) ?? []), index])]);
    }
  };
  for (let round = 0; round < 60; round++) {
    const handle = random.pick([db, other]);
    const next = new Map(model);
    const attempt = () =>
      handle.transaction(() => {
        for (let step = 0; step < 20; step++) change(handle, next);
        if (round % 3 === 0) throw new Error('undo');
        model = next;
      });
    if (round % 3 === 0) expect(attempt).toThrow('undo');
    else attempt();
    const reader = random.pick([db, other]);
    const namesOf = (name) =>
      reader
        .collection(name)
        .indexes()
        .map((index) => index.name);
    expect(new Map(reader.collections().map((name) => [name, namesOf(name)]))).toEqual(model);
  }
  other.close();
});

it('stores a small collection in a small part of a page', () => {
  const { db } = openTemporary();
  db.transaction(() => {
    for (let tenant = 0; tenant < 2000; tenant++) db.collection(`tenant ${tenant}`).insert({ tenant });
  });
  expect(db.collection('tenant 1999').get(1)).toEqual({ tenant: 1999 });
  expect(db.stats().size / 2000).toBeLessThan(300);
});
