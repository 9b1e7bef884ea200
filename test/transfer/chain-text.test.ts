import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { JsonWriter, open, parse, stringify, walk } from '../../src/index.js';
import { recorder, thrownBy } from '../json/reading.js';
import { setUp, textsOf } from './transfer.js';

const unit = fc.oneof(
  fc.constantFrom('a', 'b', ' ', '"', '\\', '/', '\n', '\0', '\x7f', 'é', '’', '語', '😀', '\ud83c', '\udc00'),
  fc.string({ unit: 'binary', minLength: 1, maxLength: 1 }),
);
const text = fc.oneof(
  fc.string({ unit }),
  fc.string(),
  fc.constantFrom('red', 'green', 'vért', '__proto__', '7'),
  fc
    .tuple(fc.string({ unit, maxLength: 3 }), fc.constantFrom('plain ', 'é', 'я'), fc.nat(5000))
    .map(([odd, filler, count]) => odd + filler.repeat(count) + odd),
);
const number = fc.oneof(
  fc.integer(),
  fc.integer({ min: -300, max: 300 }),
  fc.integer().map((scaled) => scaled / 10_000),
  fc.integer({ min: -2000, max: 2000 }).map((scaled) => scaled / 1000),
  fc.maxSafeInteger(),
  fc.double({ noNaN: true, noDefaultInfinity: true }),
  fc.integer().map((scaled) => scaled / 1e7),
  fc.constantFrom(-0, 2 ** 53, 9007199199999999, -(2 ** 31), 1e21, 1e-6, 9.9e-7, 9999999.99999999, 1e7 + 0.5),
);
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(fc.constantFrom(null, true, false, 2n ** 70n), number, text),
    fc.oneof(fc.date({ noInvalidDate: true }), fc.uint8Array()),
    fc.array(number, { maxLength: 300, size: 'large' }),
    fc.array(tie('value')),
    fc.dictionary(text, tie('value'), { noNullPrototype: true }),
    fc.record({ a: tie('value'), 'é"': text, n: number }, { noNullPrototype: true }),
  ),
}));

test('text goes in and out as stringify writes it, by every way', async () => {
  const db = open();
  const [things, copies] = [db.collection('things'), db.collection('copies')];
  const texts = fc.sample(value, { seed: 1, numRuns: 300 }).map((document) => {
    const expected = stringify(document);
    const oid = things.insert(document);
    expect(things.getText(oid)).toBe(expected);
    const writer = new JsonWriter();
    things.accept(oid, writer);
    expect(writer.text).toBe(expected);
    expect(things.get(things.insertText(expected))).toStrictEqual(parse(expected));
    expect(things.get(things.insertEvents((handler) => walk(document, handler)))).toStrictEqual(things.get(oid));
    return expected;
  });
  await copies.importStream(texts.map((line) => `${line}\n`));
  expect(textsOf(copies)).toEqual(texts);
  expect(db.check().problems).toEqual([]);
});

test('writes the text of a part, and of long lists after edits', () => {
  const { things } = setUp();
  const wide = Object.fromEntries(Array.from({ length: 3000 }, (_, n) => [`k${n}`, n % 2 ? [n, 0.5] : 'v']));
  const list = Array.from({ length: 9000 }, (_, n) => (n % 500 === 0 ? { n } : n));
  const oid = things.insert({ wide, list });
  things.set(oid, '/list/4321', 'x');
  list[4321] = 'x';
  expect(things.getText(oid)).toBe(JSON.stringify({ wide, list }));
  expect(['/list/4322', '/wide/k1/1', '/wide/k1'].map((at) => things.getText(oid, at))).toEqual([
    '4322',
    '0.5',
    '[1,0.5]',
  ]);
});

test('does not write the names or words that a rollback took back', () => {
  const { db, things } = setUp();
  const fill = (name) => things.insertMany(Array(50).fill({ [name]: name })).at(-1);
  thrownBy(() =>
    db.transaction(() => {
      things.getText(fill('undone'));
      throw new Error('Undo');
    }),
  );
  expect(things.getText(fill('kept'))).toBe('{"kept":"kept"}');
});

test('stops playing when the handler says so', () => {
  const { things } = setUp();
  const handler = recorder(2);
  expect(things.accept(things.insert({ a: [1], b: 2 }), handler)).toBe(false);
  expect(handler.value).toEqual([['startObject'], ['key', 'a'], ['startArray']]);
});

describe('insertEvents', () => {
  test.each([
    ['no value', () => {}, 'INVALID_JSON'],
    ['two values', (to) => walk(1, to) && walk(2, to), 'INVALID_JSON'],
    ['an open array', (to) => to.startArray(), 'INVALID_JSON'],
    ['a member without a key', (to) => [to.startObject(), to.null()], 'INVALID_JSON'],
    ['the wrong end', (to) => [to.startObject(), to.endArray(0)], 'INVALID_JSON'],
    ['an invalid date', (to) => to.date(new Date(Number.NaN)), 'INVALID_VALUE'],
    ['endless nesting', (to) => Array.from({ length: 1001 }, () => to.startArray()), 'LIMIT'],
  ])('refuses %s', (_name, produce, code) => {
    const { things } = setUp();
    expect(thrownBy(() => things.insertEvents(produce)).code).toBe(code);
    expect(things.get(things.insert([1]))).toEqual([1]);
  });

  test.each([
    [Number.NaN, 'INVALID_VALUE'],
    [10n ** 1000n, 'LIMIT'],
  ])('stores nothing when the producer swallows a refusal (%#)', (bad, code) => {
    const { things } = setUp();
    const produce = (to) => {
      to.startObject();
      to.key('a');
      to.startArray();
      to.number(1);
      for (const event of [() => to.number(bad), () => to.endArray(1), () => to.endObject(1)]) thrownBy(event);
    };
    expect(thrownBy(() => things.insertEvents(produce))).toMatchObject({ code, pointer: '/a/1' });
    expect(things.count()).toBe(0);
  });

  test('refuses an argument of the wrong type, and events that come too late', () => {
    const { things } = setUp();
    for (const event of ['boolean', 'number', 'string', 'date', 'bytes']) {
      expect(() => things.insertEvents((to) => to[event]({}))).toThrow(TypeError);
    }
    const kept = [];
    things.insertEvents((to) => kept.push(to) && to.null());
    expect(thrownBy(() => kept[0].null()).code).toBe('CLOSED');
  });
});
