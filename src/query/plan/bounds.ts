import { ABOVE_ALL, rankStart, textPrefixKey, valueKey } from '../../indexes/key.js';
import { type KeyRange, startingWith } from '../../indexes/stored-index.js';
import { Rank, rankOf } from '../../values/order.js';
import { pathOf, type QueryPath, sharedLength } from '../../values/path.js';
import { intersection, union } from '../../values/ranges.js';
import type { Clause, Comparison, Condition, Test } from '../filter/condition.js';
import { prefixOf } from '../filter/pattern.js';

/** Every document that meets a condition has a key in these ranges. */
export interface Bounds {
  readonly ranges: readonly KeyRange[];
  /** Whether the converse holds too, so that the documents need not be looked at. */
  readonly isExact: boolean;
}

const NULL_KEY = valueKey(null);

/** What a condition says of the keys of one path, or `undefined` if nothing. */
export function boundsOf(condition: Condition, path: QueryPath | 'element', isMultikey: boolean): Bounds | undefined {
  if (condition.kind === 'clause') return clauseBounds(condition, path, isMultikey);
  if (condition.kind === 'not') return absenceBounds(condition.part, path);
  const parts = condition.parts.map((part) => boundsOf(part, path, isMultikey));
  const known = parts.filter((part) => part !== undefined);
  if (condition.kind === 'or') {
    if (known.length < parts.length) return undefined;
    return { ranges: union(known.flatMap((part) => part.ranges)), isExact: known.every((part) => part.isExact) };
  }
  if (known.length === 0) return undefined;
  const both = known.reduce((left, right) => bothBounds(left, right, isMultikey));
  return known.length === parts.length ? both : inexact(both);
}

/** In an array, one element may meet one condition and another the other. Then only one of them can be used. */
export function bothBounds(left: Bounds, right: Bounds, isMultikey: boolean): Bounds {
  if (isMultikey) return inexact(arePoints(left.ranges) || !arePoints(right.ranges) ? left : right);
  return { ranges: intersection(left.ranges, right.ranges), isExact: left.isExact && right.isExact };
}

export function arePoints(ranges: readonly KeyRange[]): boolean {
  return ranges.every((range) => range.isPoint);
}

function inexact({ ranges }: Bounds): Bounds {
  return { ranges, isExact: false };
}

function isAbout({ subject }: Clause, path: QueryPath | 'element'): boolean {
  return typeof subject === 'string' || typeof path === 'string' ? subject === path : subject.id === path.id;
}

function clauseBounds(clause: Clause, path: QueryPath | 'element', isMultikey: boolean): Bounds | undefined {
  const { subject, test } = clause;
  if (test.kind !== 'elemMatch') return isAbout(clause, path) ? testBounds(test) : undefined;
  if (typeof subject === 'string' || typeof path === 'string') return undefined;
  const { length } = subject.tokens;
  if (sharedLength(subject.tokens, path.tokens) < length || path.tokens[length]?.index !== undefined) return undefined;
  const inner =
    length === path.tokens.length
      ? boundsOf(test.element, 'element', false)
      : boundsOf(test.element, pathOf(path.tokens.slice(length)), isMultikey);
  // An element that is an array lacks every name, but gives the index no null for that.
  if (inner === undefined || inner.ranges.some((range) => range.low === NULL_KEY)) return undefined;
  return inexact(inner);
}

function absenceBounds(negated: Condition, path: QueryPath | 'element'): Bounds | undefined {
  if (negated.kind !== 'clause' || negated.test.kind !== 'exists' || !isAbout(negated, path)) return undefined;
  return { ranges: [startingWith(NULL_KEY)], isExact: false };
}

function testBounds(test: Test): Bounds | undefined {
  if (test.kind === 'oneOf') return equalityBounds(test.values);
  if (test.kind === 'compare') return comparisonBounds(test.operator, test.operand);
  if (test.kind !== 'regex') return undefined;
  const prefix = prefixOf(test.regex);
  return prefix === '' ? undefined : { ranges: [startingWith(textPrefixKey(prefix), false)], isExact: false };
}

function equalityBounds(values: readonly unknown[]): Bounds {
  const ranges: KeyRange[] = [];
  let isExact = true;
  for (const value of values) {
    ranges.push(startingWith(valueKey(value)));
    // An array is indexed by its elements, so it is found under its first.
    if (Array.isArray(value)) ranges.push(startingWith(valueKey(value[0])));
    // Null is also the key of a path that reaches nothing in an array, which equals nothing.
    if (value === null || Array.isArray(value)) isExact = false;
  }
  return { ranges: ranges.length > 1 ? union(ranges) : ranges, isExact };
}

function comparisonBounds(operator: Comparison, operand: unknown): Bounds | undefined {
  const rank = rankOf(operand);
  if (rank === Rank.Array) return undefined;
  const edge = valueKey(operand) + (operator === '$gt' || operator === '$lte' ? ABOVE_ALL : '');
  const [low, high] = operator.startsWith('$g') ? [edge, rankStart(rank + 1)] : [rankStart(rank), edge];
  return { ranges: low < high ? [{ low, high, isPoint: false }] : [], isExact: true };
}
