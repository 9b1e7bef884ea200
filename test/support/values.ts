import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { expect } from 'vitest';
import { type ErrorCode, PagechainError, stringify } from '../../src/index.js';

const anyUnit = fc.integer({ min: 0, max: 0xffff }).map((unit) => String.fromCharCode(unit));

export const anyText = fc.oneof(
  fc.string(),
  fc.string({ unit: anyUnit }),
  fc.tuple(fc.string({ unit: anyUnit, maxLength: 3 }), fc.string(), fc.nat(900)).map(([a, b, n]) => a + b.repeat(n)),
);

const anyName = fc.oneof(fc.constantFrom('', '__proto__', 'constructor', 'a.b', '$ref', '7', 'a', 'b'), anyText);
const anyNumber = fc.oneof(
  fc.double({ noNaN: true, noDefaultInfinity: true }),
  fc.integer(),
  fc.integer({ min: -300, max: 300 }),
  fc.integer().map((integer) => integer / 100),
);

/** Every kind of value that can be stored. */
export const anyValue = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    fc.oneof(
      fc.constantFrom(null, true, false, -0),
      anyNumber,
      anyText,
      fc.bigInt(),
      fc.date({ noInvalidDate: true }),
      fc.uint8Array({ maxLength: 3000, size: 'large' }),
      fc.array(anyNumber, { maxLength: 400, size: 'max' }),
    ),
    fc.array(tie('value')),
    fc.array(fc.tuple(anyName, tie('value'))).map(Object.fromEntries),
  ),
})).value;

/** Equal in every bit, type and member order. Vitest's own equality trips over a member named `constructor`. */
export function expectSame(actual: unknown, expected: unknown) {
  if (!isDeepStrictEqual(actual, expected)) expect(actual).toStrictEqual(expected);
  expect(isDeepStrictEqual(actual, expected)).toBe(true);
  if (expected !== undefined) expect(stringify(actual) === stringify(expected), 'member order').toBe(true);
}

/** The error that `call` throws, which must have this code. */
export function refusalOf(code: ErrorCode, call: () => unknown) {
  try {
    call();
  } catch (error) {
    expect(error).toBeInstanceOf(PagechainError);
    expect(error).toMatchObject({ code });
    return error as PagechainError;
  }
  throw new Error(`Expected ${code}, but nothing was thrown`);
}
