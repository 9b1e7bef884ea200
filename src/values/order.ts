import { compareNumbers } from '../extended/numbers.js';
import { Rank } from '../extended/rank.js';
import { extendedTypeOf, typeOfRank } from '../extended/table.js';
import type { Members } from '../json/value/members.js';

// MongoDB's order of values. It is defined on values as they come out of a chain; index keys follow it byte for byte.

export { Rank };

/** How one call compares strings. It applies to string values at any depth, and never to field names. */
export interface Collation {
  /** Only the first two kinds can be served by an index, because `locale` depends on Node's ICU. */
  readonly kind: 'binary' | 'ignoreCase' | 'locale';
  /** Returns a negative number, zero or a positive number. */
  readonly compare: (left: string, right: string) => number;
}

/** The default: strings compare by code point. */
export const BINARY: Collation = { kind: 'binary', compare: compareTexts };

const FIRST_SURROGATE = 0xd800;

export function rankOf(value: unknown): Rank {
  if (typeof value === 'string') return Rank.Text;
  if (typeof value === 'number' || typeof value === 'bigint') return Rank.Number;
  if (typeof value === 'boolean') return Rank.Boolean;
  if (value === null) return Rank.Null;
  if (value === undefined) return Rank.Nothing;
  if (Array.isArray(value)) return Rank.Array;
  return extendedTypeOf(value)?.rank ?? Rank.Object;
}

/** Whether a value that came out of a chain is an object of fields. */
export function isObject(value: unknown): value is Members {
  return typeof value === 'object' && rankOf(value) === Rank.Object;
}

/** Returns a negative number, zero or a positive number. */
export function compareValues(left: unknown, right: unknown, collation: Collation = BINARY): number {
  const rank = rankOf(left);
  const difference = rank - rankOf(right);
  if (difference !== 0) return difference;
  switch (rank) {
    case Rank.Number:
      return compareNumbers(left as number, right as number);
    case Rank.Text:
      return collation.compare(left as string, right as string);
    case Rank.Object:
      return compareObjects(left as Members, right as Members, collation);
    case Rank.Array:
      return compareArrays(left as unknown[], right as unknown[], collation);
    case Rank.Boolean:
      return Number(left) - Number(right);
    case Rank.Null:
    case Rank.Nothing:
      return 0;
    default:
      return typeOfRank(rank).compare(left as object, right as object);
  }
}

/** By code point, where `<` would put an emoji before U+FFFD. A lone surrogate counts as its own code. */
export function compareTexts(left: string, right: string): number {
  const length = Math.min(left.length, right.length);
  for (let index = 0; index < length; index++) {
    const leftUnit = left.charCodeAt(index);
    const rightUnit = right.charCodeAt(index);
    if (leftUnit === rightUnit) continue;
    if (leftUnit < FIRST_SURROGATE && rightUnit < FIRST_SURROGATE) return leftUnit - rightUnit;
    // The unit before may begin a pair in one string and stand alone in the other.
    return (index > 0 && comparePoints(left, right, index - 1)) || comparePoints(left, right, index);
  }
  return left.length - right.length;
}

function comparePoints(left: string, right: string, index: number): number {
  return (left.codePointAt(index) as number) - (right.codePointAt(index) as number);
}

/** Field by field, in their order: the rank of the value, then the name, then the value. */
function compareObjects(left: Members, right: Members, collation: Collation): number {
  const leftNames = Object.keys(left);
  const rightNames = Object.keys(right);
  for (let index = 0; index < leftNames.length && index < rightNames.length; index++) {
    const leftValue = left[leftNames[index]];
    const rightValue = right[rightNames[index]];
    const order =
      rankOf(leftValue) - rankOf(rightValue) ||
      compareTexts(leftNames[index], rightNames[index]) ||
      compareValues(leftValue, rightValue, collation);
    if (order !== 0) return order;
  }
  return leftNames.length - rightNames.length;
}

function compareArrays(left: unknown[], right: unknown[], collation: Collation): number {
  for (let index = 0; index < left.length && index < right.length; index++) {
    const order = compareValues(left[index], right[index], collation);
    if (order !== 0) return order;
  }
  return left.length - right.length;
}
