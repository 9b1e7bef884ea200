import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Pointer } from '../../src/index.js';
import { nested, thrownBy } from '../json/reading.js';

const at = Pointer.parse;

describe('text', () => {
  test.each([
    ['', '#', []],
    ['/', '#/', ['']],
    ['/a~1b/m~0n/~01', '#/a~1b/m~0n/~01', ['a/b', 'm~n', '~1']],
    ['/c%d/ /€/#', '#/c%25d/%20/%E2%82%AC/%23', ['c%d', ' ', '€', '#']],
  ])('reads and writes %j in both forms', (text, fragment, names) => {
    for (const pointer of [at(text), at(fragment), new Pointer(names)]) {
      expect(pointer.tokens.map(({ name }) => name)).toEqual(names);
      expect([pointer.toString(), pointer.toFragment()]).toEqual([text, fragment]);
    }
  });

  test('round trips any names', () => {
    const property = fc.property(fc.array(fc.oneof(fc.string(), fc.string({ unit: 'binary' }))), (names) => {
      const pointer = new Pointer(names);
      return at(pointer.toString()).equals(pointer) && at(pointer.toFragment()).equals(pointer);
    });
    fc.assert(property, { seed: 6, numRuns: 300 });
  });

  test('gives an index only to what is one', () => {
    const indexes = at('/0/12/01/-1/-/1e2/99999999999999999999').tokens.map(({ index }) => index);
    expect(indexes).toEqual([0, 12, undefined, undefined, undefined, undefined, undefined]);
  });

  test.each([
    ['a', 0, 'leading slash'],
    ['#a', 1, 'leading slash'],
    ['/a~2', 2, 'bad escape'],
    ['/a~', 2, 'bad escape'],
    ['#/%C3%A9%7E2', 8, 'bad escape'],
    ['#/a%2', 3, 'percent'],
    ['#/%20%C3%28', 5, 'percent'],
  ])('refuses %j at offset %i', (text, offset, cause) => {
    expect(thrownBy(() => at(text))).toMatchObject({ code: 'INVALID_POINTER', offset });
    expect(() => at(text)).toThrow(cause);
  });

  test('is immutable', () => {
    const pointer = at('/a');
    expect(pointer.append('b/c', 0).equals('/a/b~1c/0')).toBe(true);
    expect(pointer.equals('/a/b')).toBe(false);
    expect(() => pointer.tokens.pop()).toThrow(TypeError);
  });

  test('takes a wrong argument for a TypeError', () => {
    for (const make of [() => at(1), () => new Pointer('/a'), () => new Pointer([null])])
      expect(make).toThrow(TypeError);
  });
});

describe('on a value', () => {
  test('tells an empty token from none', () => {
    const value = { '': { '': 4 }, m: 5 };
    expect([at('//').get(value), at('/m/').get(value)]).toEqual([4, undefined]);
  });

  test('says which token did not resolve, and falls back only for absence', () => {
    const value = { a: [null] };
    expect([at('/a/1/b').unresolvedAt(value), at('/a/0').unresolvedAt(value)]).toEqual([1, undefined]);
    expect([at('/a/0').getWithDefault(value, 7), at('/b').getWithDefault(value, 7)]).toEqual([null, 7]);
    expect(value).toEqual({ a: [null] });
  });

  test('never reaches a prototype', () => {
    const value = { a: [], s: 'x', b: Uint8Array.of(1) };
    for (const text of ['/__proto__', '/constructor', '/a/length', '/s/0', '/b/0'])
      expect(at(text).get(value)).toBeUndefined();
    const made = at('/__proto__/__proto__/x').set({}, 1);
    expect(JSON.stringify(made)).toBe('{"__proto__":{"__proto__":{"x":1}}}');
    expect({}.x).toBeUndefined();
  });

  test.each([
    [{}, '/byDay/20310704', { byDay: { 20310704: 1 } }],
    [{}, '/a/0/-/b', { a: [[{ b: 1 }]] }],
    [[0], '/-', [0, 1]],
    [[0], '/1/a', [0, { a: 1 }]],
    [[0, 0], '/0', [1, 0]],
    [{ a: 0 }, '', 1],
  ])('sets in %j at %j', (value, text, expected) => {
    expect(at(text).set(value, 1)).toEqual(expected);
  });

  test.each([
    [{ a: 5 }, '/a/b', { a: { b: 1 } }],
    [{ a: [0] }, '/a/3/b', { a: [0, null, null, { b: 1 }] }],
    [null, '/0', [1]],
  ])('sets in %j at %j only with force', (value, text, expected) => {
    expect(thrownBy(() => at(text).set(value, 1)).code).toBe('INVALID_POINTER');
    expect(at(text).set(value, 1, { force: true })).toEqual(expected);
  });

  test.each([
    ['/byDay/20310704', 1, 'LIMIT'],
    ['/byDay/x', 1, 'INVALID_POINTER'],
    ['/byDay/5', NaN, 'INVALID_VALUE'],
    ['/a/b', undefined, 'INVALID_VALUE'],
    ['/byDay/0', nested(999), 'LIMIT'],
    ['/a'.repeat(5000), 1, 'LIMIT'],
  ])('changes nothing when it refuses (%#)', (text, bad, code) => {
    const value = { byDay: [] };
    expect(thrownBy(() => at(text).set(value, bad, { force: true })).code).toBe(code);
    expect(value).toEqual({ byDay: [] });
  });

  test('creates, swaps and erases in place', () => {
    const value = { list: [1, 2] };
    expect([at('/a/b').create(value), at('/list/0').create(value)]).toEqual([null, 1]);
    expect(at('/list/1').swap(value, 3)).toBe(2);
    expect(['/list/0', '/list/1', '/list/-', '/x/y', ''].map((text) => at(text).erase(value))).toEqual([
      true,
      false,
      false,
      false,
      false,
    ]);
    expect(value).toEqual({ list: [3], a: { b: null } });
    expect(thrownBy(() => at('').swap(value, 1)).code).toBe('INVALID_POINTER');
  });
});
