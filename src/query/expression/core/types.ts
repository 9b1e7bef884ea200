// The types of values inside an expression. `undefined` stands for a missing value.

import { Decimal128 } from '../../../extended/decimal.js';
import { compareNumbers } from '../../../extended/numbers.js';
import { extendedTypeOf } from '../../../extended/table.js';
import { excerpt } from '../../../json/value/scalar.js';
import { typeOf } from '../../../values/type-name.js';

export type Numeric = number | bigint;

export function isNumber(value: unknown): value is Numeric {
  return typeof value === 'number' || typeof value === 'bigint';
}

export function isAnyNumber(value: unknown): value is Numeric | Decimal128 {
  return isNumber(value) || value instanceof Decimal128;
}

export function isNullish(value: unknown): value is null | undefined {
  return value === null || value === undefined;
}

/** Only `false`, zero, null and a missing value are false. An empty string and NaN are true. */
export function isTrue(value: unknown): boolean {
  return (
    value !== false &&
    value !== 0 &&
    value !== 0n &&
    !isNullish(value) &&
    !(value instanceof Decimal128 && compareNumbers(value, 0) === 0)
  );
}

/** Names a value in an error message. */
export function describeValue(value: unknown): string {
  if (typeof value === 'string') return `the string ${excerpt(value)}`;
  if (value === undefined) return 'missing';
  if (typeof value !== 'object' || value === null) return String(value);
  return extendedTypeOf(value)?.noun ?? `an ${typeOf(value)}`;
}
