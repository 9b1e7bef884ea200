import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { JsonWriter, parse, stringify, ValueBuilder, walk } from '../../src/index.js';
import { copyValue } from '../../src/json/value/copy.js';
import { equalAsJson } from '../../src/json/value/equal.js';
import { nested, recorder, thrownBy } from './reading.js';

function written(value, options?) {
  const writer = new JsonWriter(options);
  walk(value, writer);
  return writer.text;
}

describe('writing', () => {
  test('round trips any value, and stringify agrees with the writer', () => {
    const values = fc.jsonValue({ stringUnit: 'binary', maxDepth: 3 });
    const property = fc.property(values, fc.constantFrom(0, 2, '\t'), (value, indent) => {
      const text = stringify(value, { indent });
      expect(written(value, { indent })).toBe(text);
      expect(isDeepStrictEqual(parse(text), value)).toBe(true);
    });
    fc.assert(property, { seed: 5, numRuns: 500 });
  });

  test.each([
    [-0, '-0'],
    [2 ** 53, '9.007199254740992e+15'],
    [2n ** 53n + 1n, '9007199254740993'],
    [{ 'ok\ud83c': 'ok\ud83c' }, '{"ok\\ud83c":"ok\\ud83c"}'],
    [new Date(86400000), '"1970-01-02T00:00:00.000Z"'],
    [Buffer.from('hi'), '"aGk="'],
    [{ a: undefined, b: { toJSON: (key) => key }, c: { toJSON() {} } }, '{"b":"b"}'],
    [Object.assign([1], { toJSON: () => -0 }), '-0'],
  ])('writes %o as %s', (value, text) => {
    expect(stringify(value)).toBe(text);
    expect(written(value)).toBe(text);
  });

  test.each([[NaN], [Infinity], [undefined], [() => 1], [Symbol('s')], [new Map()], [new Set()], [new Date(NaN)]])(
    'refuses %o with its pointer',
    (bad) => {
      expect(thrownBy(() => stringify({ 'a/b': [0, bad] }))).toMatchObject({
        code: 'INVALID_VALUE',
        pointer: '/a~1b/1',
      });
    },
  );

  test('refuses a cycle, and nesting beyond 1,000', () => {
    const cycle = { a: {} };
    cycle.a.b = cycle;
    expect(thrownBy(() => stringify(cycle))).toMatchObject({ code: 'INVALID_VALUE', pointer: '/a/b' });
    expect(written(nested(1000))).toBe(stringify(nested(1000)));
    expect(thrownBy(() => stringify(nested(1001))).code).toBe('LIMIT');
  });

  test('hands a sink bounded chunks and keeps none', () => {
    const value = Array.from({ length: 50_000 }, (_, index) => index);
    const chunks = [];
    expect(written(value, { sink: (chunk) => chunks.push(chunk) })).toBe('');
    expect(chunks.join('')).toBe(JSON.stringify(value));
    expect(Math.max(...chunks.map((chunk) => chunk.length))).toBeLessThan(20_000);
  });

  test('writes a second value only after a reset', () => {
    const writer = new JsonWriter();
    writer.null();
    expect(thrownBy(() => writer.null()).code).toBe('INVALID_JSON');
    writer.reset();
    writer.number(1);
    expect([String(writer), writer.complete]).toEqual(['1', true]);
  });

  test('refuses arguments that would make no JSON', () => {
    expect(thrownBy(() => new JsonWriter().number(NaN)).code).toBe('INVALID_VALUE');
    expect(() => new JsonWriter().number('1,2')).toThrow(TypeError);
    expect(() => stringify(1, { indent: 'x' })).toThrow(TypeError);
  });
});

describe.each([JsonWriter, ValueBuilder])('%o', (Sink) => {
  test.each([
    'key',
    'endArray',
    'startObject null',
    'startObject key key',
    'startObject key endObject',
    'startArray key',
    'startArray endObject',
  ])('refuses the last event of: %s', (sequence) => {
    const sink = new Sink();
    const events = sequence.split(' ');
    for (const event of events.slice(0, -1)) sink[event]('k');
    expect(thrownBy(() => sink[events.at(-1)]('k')).code).toBe('INVALID_JSON');
  });
});

describe('walk', () => {
  test('stops at whichever event returns false', () => {
    for (let stopAt = 0; stopAt < 7; stopAt++) {
      const handler = recorder(stopAt);
      expect(walk({ a: [1, null] }, handler)).toBe(false);
      expect(handler.value).toHaveLength(stopAt + 1);
    }
  });

  test('uses the optional events where a handler has them', () => {
    const handler = recorder(-1, ['rawNumber', 'date', 'bytes']);
    expect(walk([-0, new Date(1), Uint8Array.of(1)], handler)).toBe(true);
    expect(handler.value.slice(1, -1)).toEqual([
      ['rawNumber', '-0'],
      ['date', new Date(1)],
      ['bytes', Uint8Array.of(1)],
    ]);
  });
});

test('a copy shares no date, bytes or container', () => {
  const value = [new Date(1), Uint8Array.of(1), { a: 1n }];
  const copy = copyValue(value);
  expect(copy).toEqual(value);
  for (const [index, element] of value.entries()) expect(copy[index]).not.toBe(element);
});

test.each([
  [{ a: 1, b: [2n] }, { b: [2], a: 1 }, true],
  [0, -0, true],
  [2n ** 53n + 1n, 2 ** 53, false],
  [1, '1', false],
  [[], {}, false],
  [{}, null, false],
  [{ a: null }, {}, false],
  [new Date(1), new Date(1), true],
  [new Date(1), {}, false],
  [Buffer.of(1), Uint8Array.of(1), true],
  [Uint8Array.of(1), { 0: 1 }, false],
  [JSON.parse('{"__proto__":{}}'), { a: {} }, false],
])('equality of %o and %o is %s', (left, right, equal) => {
  expect([equalAsJson(left, right), equalAsJson(right, left)]).toEqual([equal, equal]);
});
