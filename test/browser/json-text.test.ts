import { expect, test } from 'vitest';
import { jsonTextOf } from '../../src/browser/json-text.js';
import { ObjectId } from '../../src/index.js';

test('a list travels as text only if that gives it back exactly', () => {
  const list = [{ a: [1.5, null, true] }, '\ud83c', JSON.parse('{"__proto__":1}'), []];
  expect(JSON.parse(jsonTextOf(list))).toStrictEqual(list);

  const cycle: unknown[] = [];
  cycle.push(cycle);
  const lost = [undefined, -0, Number.NaN, 1n, new Date(0), new Uint8Array(1), new ObjectId(), new Array(1), cycle];
  for (const value of lost) expect(jsonTextOf([...list, { value }])).toBeUndefined();
});
