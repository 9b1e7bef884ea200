import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ValueBuilder, walk } from '../../src/index.js';
import { openTemporary } from '../support/database.js';
import { anyValue, expectSame } from '../support/values.js';

/** Stores the values, and reads them before and after reopening with a cache of a few pages. */
function expectRoundTrip(values: unknown[], options = {}) {
  const temporary = openTemporary(options);
  const oids = temporary.db.collection('c').insertMany(values);
  for (const reopens of [false, true]) {
    const collection = (reopens ? temporary.reopen({ cacheSize: 0 }) : temporary.db).collection('c');
    for (const [index, oid] of oids.entries()) expectSame(collection.get(oid), values[index]);
  }
}

describe('a document comes back as it went in', () => {
  it('for any value, with a cache of a few pages', () => {
    expectRoundTrip(fc.sample(anyValue, { seed: 1, numRuns: 400 }), { cacheSize: 0 });
  });

  it('for any value that goes in and out as events', () => {
    const collection = openTemporary({ cacheSize: 0 }).db.collection('c');
    for (const value of fc.sample(anyValue, { seed: 2, numRuns: 200 })) {
      const builder = new ValueBuilder();
      collection.accept(
        collection.insertEvents((handler) => walk(value, handler)),
        builder,
      );
      expectSame(builder.value, value);
    }
  });

  it('rebuilds the field that follows two nested objects', () => {
    expectRoundTrip([
      { Person: { age: 25, double: 23.23, boolean: true, first: { a: 12.12 }, second: { b: 12.12 }, last: null } },
      { a: {}, b: [], c: [[], {}, [[]]], d: { e: {}, f: { g: [] } }, last: 1 },
    ]);
  });

  it('with every double bit for bit, lone surrogates, dates and odd keys', () => {
    const long = `${'x'.repeat(9000)}ok\ud83c`;
    expectRoundTrip([
      [0.30000000000000004, 5e-324, Number.MAX_VALUE, -0, 2 ** 31, -(2 ** 31), 214748.3648],
      { 'ok\ud83c': 'ok\ud83c', [long]: long, '\0': '\0' },
      ['\ufffd', '’', '😀'].map((last) => 'x'.repeat(2000) + last.repeat(150)),
      { at: new Date(86400000), spec: { $ref: '#/$defs/lid' } },
      JSON.parse('{"__proto__":{"c":7},"__proto_":8}'),
    ]);
  });

  it('once code has been generated for its layout, whatever the types then become', () => {
    const names = ['__proto__', '"};throw 1;//', '\u2028', 'n'];
    const objectOf = (value) => Object.fromEntries(names.map((name) => [name, value]));
    const later = fc.sample(anyValue, { seed: 3, numRuns: 60 });
    expectRoundTrip([
      ...Array.from({ length: 1200 }, (_, n) => objectOf([n, `s${n}`, n / 8, null, { inner: `Ж${n}` }, true][n % 6])),
      ...later.map(objectOf),
    ]);
  });

  it("for strings of every length around a record's limits and a page's end", () => {
    const lengths = [0, 250, 1020, 4050, 8090, 16200].flatMap((from) => Array.from({ length: 50 }, (_, n) => from + n));
    expectRoundTrip(
      lengths.flatMap((n) => ['x'.repeat(n), 'Ж'.repeat(n), { [`’${'k'.repeat(n)}`]: `’${'v'.repeat(n)}` }]),
    );
  });

  it('for a key longer than a page, a wide object and the deepest nesting', () => {
    let deep: unknown = 'bottom';
    for (let depth = 0; depth < 1000; depth++) deep = depth % 2 ? [deep] : { deep };
    const wide = (count) => Object.fromEntries(Array.from({ length: count }, (_, n) => [`f${n.toString(36)}`, { n }]));
    expectRoundTrip([{ ['k'.repeat(20_000)]: 1, ['k'.repeat(70_000)]: 2 }, wide(1000), wide(30_000), deep]);
  });

  it('for a 20 MB document', () => {
    const rows = Array.from({ length: 100_000 }, (_, id) => ({ id, text: `${id}`.repeat(20) }));
    expectRoundTrip([{ rows, text: 'é'.repeat(10_000_000) }], { cacheSize: 1_000_000 });
  }, 60_000);

  const folder = 'node_modules/vega-datasets/data';
  const files = readdirSync(folder).flatMap((name) => (name.endsWith('.json') ? [`${folder}/${name}`] : []));
  it.each([...files, 'node_modules/world-countries/countries.json'])(
    'for %s, as one document and as many',
    (file) => {
      const whole = JSON.parse(readFileSync(file, 'utf8'));
      const collection = openTemporary().db.collection('c');
      const values = [whole, ...Object.values(whole.features ?? whole)];
      const texts = collection.insertMany(values).map((oid) => JSON.stringify(collection.get(oid)));
      expect(texts.join() === JSON.stringify(values).slice(1, -1)).toBe(true);
    },
    60_000,
  );
});

const PADDING = Array.from({ length: 12 }, (_, index) => `${index}`.repeat(125));
const FIELDS = Object.fromEntries(PADDING.map((text, index) => [`f${index}`, text.repeat(2)]));
const NAMES = Object.fromEntries(Array.from({ length: 600 }, (_, index) => [`id-${index}-000`, { n: [index] }]));

it.each([
  ['objects', (inner) => ({ ...FIELDS, inner })],
  ['arrays', (inner, level) => [...PADDING, ...PADDING, ...Array(20).fill(level), [], { a: [0.5] }, inner, 'ж']],
  ['dictionaries', (inner, level) => ({ ...(level % 300 === 9 ? NAMES : FIELDS), [`id-${level}-001`]: inner })],
])('a thousand levels of large %s can be read again', (_, around) => {
  let value: unknown = { bytes: new Uint8Array(3), list: [] };
  for (let level = 0; level < 998; level++) value = around(value, level);
  const things = openTemporary().db.collection('things');
  const oid = things.insert(value);
  expect(JSON.stringify(things.get(oid)) === JSON.stringify(value)).toBe(true);
});
