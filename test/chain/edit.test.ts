import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { open, Pointer } from '../../src/index.js';
import { countingDatabase } from '../support/counting.js';
import { openTemporary } from '../support/database.js';
import { expectSame, refusalOf } from '../support/values.js';

const range = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const isContainer = (value) => Array.isArray(value) || value?.constructor === Object;

/** Makes the same random edits to a stored document and, with plain JavaScript, to a model. */
class Editor {
  private readonly random: IterableIterator<number>;

  constructor(seed: number) {
    this.random = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 150_000 }).values();
  }

  below(bound: number) {
    return this.random.next().value % bound;
  }

  value(depth = 0) {
    const size = [0, 1, 3, 8, 40, 300][this.below(depth === 0 ? 6 : 3)];
    const salt = this.below(100_000);
    return [
      () => salt % 200,
      () => salt / 7,
      () => [null, true, 2n ** 70n, new Date(salt)][salt % 4],
      () => 'text '.repeat(size * (salt % 9)),
      () => range(size * 3, (index) => (index * salt) % 1000),
      () => range(size, (index) => ({ index, label: `row ${index} `.repeat(salt % 20) })),
      () => range(depth < 2 ? size % 50 : 0, () => this.value(depth + 1)),
      () => Object.fromEntries(range(size, (index) => [`f${index.toString(36)}`, 'v'.repeat(salt % 90)])),
    ][this.below(8)]();
  }

  edit(collection, model) {
    let [container, pointer] = [model, new Pointer()];
    for (let keys = Object.keys(model); keys.length > 0 && this.below(4) > 0; keys = Object.keys(container)) {
      const key = keys[this.below(keys.length)];
      if (!isContainer(container[key])) break;
      [container, pointer] = [container[key], pointer.append(key)];
    }
    const repeats = this.below(12) === 0 ? 60 : 1;
    const action = this.below(container === model ? 2 : 4);
    const start = this.below(1_000_000);
    for (let round = 0; round < repeats; round++) {
      const value = this.value(repeats > 1 ? 2 : 0);
      if (Array.isArray(container)) this.editArray(collection, container, pointer, action, start, value);
      else if (container !== model) this.editObject(collection, container, pointer, action, value);
      else if (this.below(20) === 0) this.editObject(collection, container, pointer, action, value);
    }
    expectSame(collection.get(1, pointer.append('0')), container[0]);
  }

  editArray(collection, array, pointer, action, start, value) {
    const index = action === 0 ? array.length : start % (array.length + 1);
    const op = index === array.length ? 'add' : ['add', 'add', 'replace', 'remove'][action];
    collection.patch(1, [{ op, path: pointer.append(index), value }]);
    array.splice(index, op === 'add' ? 0 : 1, ...(op === 'remove' ? [] : [value]));
  }

  editObject(collection, object, pointer, action, value) {
    const names = Object.keys(object);
    const isNew = action === 0 || names.length === 0;
    const name = isNew ? `${['a', 'id-'][this.below(2)]}${this.below(2000)}` : names[this.below(names.length)];
    if (action === 3) {
      expect(collection.erase(1, pointer.append(name))).toBe(name in object);
      delete object[name];
    } else {
      collection.set(1, pointer.append(name), value);
      object[name] = value;
    }
  }
}

describe('edits in place', () => {
  it.each([1, 2, 3, 4])(
    'agree with a plain object through rollbacks and reopenings, and leak nothing (seed %i)',
    (seed) => {
      const temporary = openTemporary({ cacheSize: seed % 2 ? 0 : 10_000_000 });
      const editor = new Editor(seed);
      const model = {
        numbers: range(3000, (n) => n),
        rows: range(1500, (n) => ({ n, text: 'row'.repeat(n % 30) })),
        wide: Object.fromEntries(range(300, (n) => [`f${n.toString(36)}`, [n, 'wide'.repeat(9)]])),
        small: { list: [] },
      };
      temporary.db.collection('c').insert(model);
      for (let round = 0; round < 25; round++) {
        const db = round % 6 === 5 ? temporary.reopen() : temporary.db;
        const collection = db.collection('c');
        db.transaction(() => {
          for (let step = 0; step < 20; step++) editor.edit(collection, model);
          const doomed = () => {
            const copy = structuredClone(model);
            for (let step = 0; step < 3; step++) editor.edit(collection, copy);
            throw new Error('undo');
          };
          expect(() => db.transaction(doomed)).toThrow('undo');
        });
        expectSame(collection.get(1), model);
      }
      expect(temporary.db.check().problems).toEqual([]);
      temporary.db.collection('c').replace(1, 0);
      expect(temporary.db.stats().pages.data).toBeLessThanOrEqual(2);
    },
    60_000,
  );

  it('grow an array by appends and shrink it to nothing', () => {
    const { db } = openTemporary();
    const collection = db.collection('c');
    const rows = range(3000, (n) => `${n}`.repeat(200));
    collection.insert({ rows: [] });
    db.transaction(() => {
      for (const row of rows) collection.set(1, '/rows/-', row);
      expectSame(collection.get(1), { rows });
      for (let left = rows.length; left > 0; left--) collection.erase(1, `/rows/${left >> 1}`);
    });
    expect(collection.get(1)).toEqual({ rows: [] });
    expect(db.stats().pages.data).toBeLessThanOrEqual(2);
  });

  it('work on a document that is a scalar or a packed array', () => {
    const collection = openTemporary().db.collection('c');
    collection.insertMany([1, [1, 2, 3]]);
    collection.set(1, '', 'x'.repeat(5000));
    collection.set(1, '/a', 1, { force: true });
    collection.set(2, '/1', 'two');
    collection.set(2, '/5', 6, { force: true });
    expect([collection.get(1), collection.get(2)]).toEqual([{ a: 1 }, [1, 'two', 3, null, null, 6]]);
  });

  it('reuse the room of what they replace', () => {
    const { db } = openTemporary();
    const collection = db.collection('c');
    collection.insert({ note: '', list: [] });
    const rewrite = (count) => {
      for (let n = 0; n < count; n++)
        collection.merge(1, { note: 'n'.repeat((n * 997) % 20_000), list: range(n % 300, String) });
      return db.stats().pageCount;
    };
    expect(rewrite(300)).toBeGreaterThanOrEqual(rewrite(600) - 2);
  });
});

describe('the cost of a call in a 10 MB document', () => {
  const { db, pagesUsedBy } = countingDatabase();
  db.collection('c').insert({ rows: range(100_000, (id) => ({ id, text: `${id}`.padEnd(90, '.') })), name: 'large' });

  it.each([
    ['setting a field', (c) => c.set(1, '/rows/70000/id', -1)],
    ['lengthening a field', (c) => c.set(1, '/rows/50000/text', 'longer'.repeat(40))],
    ['appending an element', (c) => c.set(1, '/rows/-', { id: 0, text: 'last' })],
    ['removing an element', (c) => c.erase(1, '/rows/30000')],
    ['adding a member', (c) => c.set(1, '/added', true)],
    ['adding a member that makes a dictionary', (c) => c.set(1, '/2031-07-04', true)],
  ])('is a handful of pages for %s', (_, edit) => {
    const { read, written } = pagesUsedBy((handle) => edit(handle.collection('c')));
    expect(written).toBeGreaterThan(1);
    expect(written).toBeLessThanOrEqual(8);
    expect(read).toBeLessThanOrEqual(12);
  });

  it('is a handful of pages for reading a late element', () => {
    const { read } = pagesUsedBy((handle) => expect(handle.collection('c').get(1, '/rows/99990/id')).toBe(99_991));
    expect(read).toBeLessThanOrEqual(7);
  });
});

describe('pointers into stored documents', () => {
  it('take empty tokens, and reach no prototype', () => {
    const collection = openTemporary().db.collection('c');
    collection.insert({ '': { '': 4 }, m: 5, list: [1, 2] });
    const pointers = ['//', '/m/', '/constructor', '/list/length', '/list/01', '/list/-', '/list/2', '#/list/1'];
    expect(pointers.map((pointer) => collection.get(1, pointer))).toEqual([4, ...range(6, () => undefined), 2]);
    expect(refusalOf('INVALID_POINTER', () => collection.get(9, '/a~')).offset).toBe(2);
  });

  it('make an object for a numeric key, and refuse a gap in an array', () => {
    const collection = openTemporary().db.collection('c');
    collection.insertMany([{}, { byDay: [] }]);
    collection.set(1, '/byDay/20310704', 1);
    expect(collection.get(1)).toEqual({ byDay: { 20310704: 1 } });
    refusalOf('INVALID_POINTER', () => collection.set(2, '/byDay/20310704', 1));
    refusalOf('LIMIT', () => collection.set(2, '/byDay/20310704', 1, { force: true }));
    expect(collection.get(2)).toEqual({ byDay: [] });
  });

  it('give NOT_FOUND for an unknown oid, except in erase', () => {
    const collection = openTemporary().db.collection('c');
    expect(refusalOf('NOT_FOUND', () => collection.set(7, '/a', 1)).oid).toBe(7);
    refusalOf('NOT_FOUND', () => collection.replace(7, 1));
    refusalOf('NOT_FOUND', () => collection.patch(7, []));
    refusalOf('NOT_FOUND', () => collection.merge(7, {}));
    expect(collection.erase(7, '/a')).toBe(false);
  });
});

describe('a refused edit', () => {
  it('undoes the whole patch, and names the operation', () => {
    const collection = openTemporary().db.collection('c');
    collection.insert({ a: 1, list: [1, 2] });
    const operations = [
      { op: 'remove', path: '/a' },
      { op: 'add', path: '/list/1', value: { bad: Number.NaN } },
    ];
    expect(refusalOf('INVALID_VALUE', () => collection.patch(1, operations))).toMatchObject({
      index: 1,
      pointer: '/list/1/bad',
    });
    expect(collection.get(1)).toEqual({ a: 1, list: [1, 2] });
  });

  it('holds the limit on nesting', () => {
    const collection = openTemporary().db.collection('c');
    const bottom = '/a'.repeat(1000);
    collection.insert({});
    collection.set(1, bottom, 1);
    refusalOf('LIMIT', () => collection.set(1, bottom, []));
    refusalOf('LIMIT', () => collection.patch(1, [{ op: 'copy', from: '/a', path: '/a/b' }]));
    expect(collection.get(1, bottom)).toBe(1);
  });

  it('holds the limit on size, without counting what is replaced', () => {
    const db = open();
    const collection = db.collection('c');
    const part = new Uint8Array(130 * 2 ** 20);
    collection.insert({ first: part });
    collection.set(1, '/first', part);
    expect(refusalOf('LIMIT', () => collection.set(1, '/second', part)).pointer).toBe('/second');
    expect(collection.get(1, '/second')).toBeUndefined();
    db.close();
  }, 60_000);
});
