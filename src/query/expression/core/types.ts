// The types of values inside an expression. `undefined` stands for a missing value.
import type { Members } from '../../../json/value/members.js';
import { excerpt } from '../../../json/value/scalar.js';
import { Rank, rankOf } from '../../../values/order.js';

export type Numeric = number | bigint;

export const TYPE_OF_RANK: Record<Rank, string> = {
  [Rank.Nothing]: 'missing',
  [Rank.Null]: 'null',
  [Rank.Number]: 'long',
  [Rank.Text]: 'string',
  [Rank.Object]: 'object',
  [Rank.Array]: 'array',
  [Rank.Bytes]: 'binData',
  [Rank.Boolean]: 'bool',
  [Rank.Date]: 'date',
};

/** MongoDB's name for the type. Numbers have the types that its driver for Node.js gives them. */
export function typeOf(value: unknown): string {
  if (typeof value === 'number') return isInt(value) ? 'int' : 'double';
  return TYPE_OF_RANK[rankOf(value)];
}

export function isInt(value: number): boolean {
  return Object.is(value | 0, value);
}

export function isNumber(value: unknown): value is Numeric {
  return typeof value === 'number' || typeof value === 'bigint';
}

export function isNullish(value: unknown): value is null | undefined {
  return value === null || value === undefined;
}

export function isObject(value: unknown): value is Members {
  return typeof value === 'object' && rankOf(value) === Rank.Object;
}

/** Only `false`, zero, null and a missing value are false. An empty string and NaN are true. */
export function isTrue(value: unknown): boolean {
  return value !== false && value !== 0 && value !== 0n && !isNullish(value);
}

/** Names a value in an error message. */
export function describeValue(value: unknown): string {
  if (typeof value === 'string') return `the string ${excerpt(value)}`;
  if (value === undefined) return 'missing';
  if (typeof value !== 'object' || value === null) return String(value);
  if (value instanceof Date) return 'a date';
  return value instanceof Uint8Array ? 'bytes' : `an ${typeOf(value)}`;
}
