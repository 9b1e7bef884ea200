// Turns a condition into ranges of the keys of one indexed path.
import { ABOVE_ALL, NULL_KEY, rankStart, textPrefixKey, valueKey } from '../../indexes/keys/key.js';
import { ALL_ENTRIES, type KeyRange, startingWith } from '../../indexes/rows/stored-index.js';
import { foldValue } from '../../values/collation.js';
import { type Collation, Rank, rankOf } from '../../values/order.js';
import { pathOf, type QueryPath, sharedLength } from '../../values/path.js';
import { intersection, union } from '../../values/ranges.js';
import type { Clause, Comparison, Condition, Test, TypeName } from '../filter/condition.js';
import { prefixOf } from '../filter/pattern.js';

/** Every document that meets a condition has a key in these ranges. */
export interface Bounds {
  readonly ranges: readonly KeyRange[];
  /** Whether the converse holds too, so that the documents need not be read. */
  readonly isExact: boolean;
}

/** One path of an index, as one query sees it. */
export interface Column {
  /** `'element'` stands for the element under `$elemMatch`. */
  readonly path: QueryPath | 'element';
  /** Whether a document may have several keys. */
  readonly isMultikey: boolean;
  /** Whether the null key means null or missing. In an array it also means a path that reaches nothing. */
  readonly isNullExact: boolean;
  /** Whether a document may hold an explicit null. */
  readonly mayHoldNull: boolean;
  /** Whether the keys are those of case-folded strings. */
  readonly ignoresCase: boolean;
  /** How the query compares strings. */
  readonly collation: Collation;
}

const NULLS = [startingWith(NULL_KEY)];
const NUMBER_TYPES: readonly TypeName[] = ['int', 'double', 'long'];

/** An array has no rank here, since it is indexed by its elements. */
const RANK_OF_TYPE: Partial<Record<TypeName, Rank>> = {
  null: Rank.Null,
  int: Rank.Number,
  double: Rank.Number,
  long: Rank.Number,
  string: Rank.Text,
  object: Rank.Object,
  binData: Rank.Bytes,
  bool: Rank.Boolean,
  date: Rank.Date,
};

/** Returns `undefined` where the condition does not narrow the column. */
export function boundsOf(condition: Condition, column: Column): Bounds | undefined {
  if (condition.kind === 'clause') return clauseBounds(condition, column);
  if (condition.kind === 'not') return negationBounds(condition.part, column);
  const parts = condition.parts.map((part) => boundsOf(part, column));
  const known = parts.filter((part) => part !== undefined);
  if (condition.kind === 'or') {
    if (known.length < parts.length) return undefined;
    return { ranges: union(known.flatMap((part) => part.ranges)), isExact: known.every((part) => part.isExact) };
  }
  if (known.length === 0) return undefined;
  const both = known.reduce((left, right) => bothBounds(left, right, column));
  return known.length === parts.length ? both : inexact(both);
}

export function arePoints(ranges: readonly KeyRange[]): boolean {
  return ranges.every((range) => range.isPoint);
}

export function coversNull(ranges: readonly KeyRange[]): boolean {
  return ranges.some(({ low, high }) => low <= NULL_KEY && NULL_KEY < high);
}

/** Whether the index orders strings as the query does. */
export function sharesCollation(ignoresCase: boolean, { kind }: Collation): boolean {
  return kind === (ignoresCase ? 'ignoreCase' : 'binary');
}

export function indexKeyOf(value: unknown, ignoresCase: boolean): string {
  return valueKey(ignoresCase ? foldValue(value) : value);
}

export function holdsText(value: unknown): boolean {
  const rank = rankOf(value);
  if (rank === Rank.Array || rank === Rank.Object) return Object.values(value as object).some(holdsText);
  return rank === Rank.Text;
}

/** In an array, different elements may meet the two conditions. Then only one of them can be used. */
function bothBounds(left: Bounds, right: Bounds, { isMultikey }: Column): Bounds {
  if (isMultikey) return inexact(arePoints(left.ranges) || !arePoints(right.ranges) ? left : right);
  return { ranges: intersection(left.ranges, right.ranges), isExact: left.isExact && right.isExact };
}

function inexact({ ranges }: Bounds): Bounds {
  return { ranges, isExact: false };
}

function isAbout({ subject }: Clause, { path }: Column): boolean {
  return typeof subject === 'string' || typeof path === 'string' ? subject === path : subject.id === path.id;
}

function clauseBounds(clause: Clause, column: Column): Bounds | undefined {
  const { subject, test } = clause;
  const { path } = column;
  if (test.kind !== 'elemMatch') return isAbout(clause, column) ? testBounds(test, column) : undefined;
  if (typeof subject === 'string' || typeof path === 'string') return undefined;
  const { length } = subject.tokens;
  if (sharedLength(subject.tokens, path.tokens) < length || path.tokens[length]?.index !== undefined) return undefined;
  const rest = length === path.tokens.length ? 'element' : pathOf(path.tokens.slice(length));
  const isMultikey = rest !== 'element' && column.isMultikey;
  const inner = boundsOf(test.element, { ...column, path: rest, isMultikey, isNullExact: false, mayHoldNull: true });
  // An element that is an array lacks every name, but the index has no null key for that.
  return inner === undefined || coversNull(inner.ranges) ? undefined : inexact(inner);
}

/** A document with one key fails an exact condition just where its key lies outside the ranges. */
function negationBounds(negated: Condition, column: Column): Bounds | undefined {
  const inner = column.isMultikey ? undefined : boundsOf(negated, column);
  if (inner?.isExact) return { ranges: complement(inner.ranges), isExact: true };
  const isAbsence = negated.kind === 'clause' && negated.test.kind === 'exists' && isAbout(negated, column);
  return isAbsence ? { ranges: NULLS, isExact: false } : undefined;
}

function complement(ranges: readonly KeyRange[]): KeyRange[] {
  const lows = [ALL_ENTRIES.low, ...ranges.map(({ high }) => high)];
  const gaps = lows.map((low, index) => ({ low, high: ranges[index]?.low ?? ALL_ENTRIES.high, isPoint: false }));
  return gaps.filter(({ low, high }) => low < high);
}

function testBounds(test: Test, column: Column): Bounds | undefined {
  switch (test.kind) {
    case 'oneOf':
      return equalityBounds(test.values, column);
    case 'compare':
      return comparisonBounds(test.operator, test.operand, column);
    case 'type':
      return typeBounds(test.names);
    case 'exists':
      return column.isNullExact && !column.mayHoldNull ? { ranges: complement(NULLS), isExact: true } : undefined;
    case 'regex': {
      const prefix = column.ignoresCase ? '' : prefixOf(test.regex);
      return prefix === '' ? undefined : { ranges: [startingWith(textPrefixKey(prefix), false)], isExact: false };
    }
    default:
      return undefined;
  }
}

function equalityBounds(values: readonly unknown[], column: Column): Bounds | undefined {
  const { ignoresCase, collation } = column;
  let isExact = sharesCollation(ignoresCase, collation) || !values.some(holdsText);
  // Equal strings are also equal when folded, so a folded index can still find the candidates.
  if (!isExact && collation.kind !== 'binary') return undefined;
  const ranges: KeyRange[] = [];
  for (const value of values) {
    ranges.push(startingWith(indexKeyOf(value, ignoresCase)));
    // An array is indexed by its elements, so it is found under its first.
    if (Array.isArray(value)) ranges.push(startingWith(indexKeyOf(value[0], ignoresCase)));
    if (Array.isArray(value) || (value === null && !column.isNullExact)) isExact = false;
  }
  return { ranges: ranges.length > 1 ? union(ranges) : ranges, isExact };
}

function comparisonBounds(operator: Comparison, operand: unknown, column: Column): Bounds | undefined {
  const { ignoresCase, collation } = column;
  const rank = rankOf(operand);
  if (rank === Rank.Array || (!sharesCollation(ignoresCase, collation) && holdsText(operand))) return undefined;
  const edge = indexKeyOf(operand, ignoresCase) + (operator === '$gt' || operator === '$lte' ? ABOVE_ALL : '');
  const isAbove = operator === '$gt' || operator === '$gte';
  const low = isAbove ? edge : rankStart(rank);
  const high = isAbove ? rankStart(rank + 1) : edge;
  return { ranges: low < high ? [{ low, high, isPoint: false }] : [], isExact: true };
}

function typeBounds(names: readonly TypeName[]): Bounds | undefined {
  const ranks = names.map((name) => RANK_OF_TYPE[name]);
  if (!ranks.every((rank) => rank !== undefined)) return undefined;
  const splitsNumbers = ranks.includes(Rank.Number) && !NUMBER_TYPES.every((name) => names.includes(name));
  return { ranges: union(ranks.map(rankRange)), isExact: !splitsNumbers && !ranks.includes(Rank.Null) };
}

function rankRange(rank: Rank): KeyRange {
  return { low: rankStart(rank), high: rankStart(rank + 1), isPoint: false };
}
