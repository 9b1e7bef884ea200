// Turns a condition into ranges of the keys of one indexed path.

import { NULL_KEY } from '../../indexes/keys/key.js';
import type { KeyRange } from '../../indexes/rows/stored-index.js';
import { pathOf, sharedLength } from '../../values/path.js';
import { intersection, union } from '../../values/ranges.js';
import type { Clause, Condition } from '../filter/condition.js';
import { type Bounds, type Column, complement, NULLS } from '../filter/tests/column.js';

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
  if (test.kind === 'expr') return undefined;
  if (test.kind !== 'elemMatch') {
    const fitsKeys = (test.kind === 'place') === (column.holdsPlaces === true);
    return fitsKeys && isAbout(clause, column) ? test.boundsIn(column) : undefined;
  }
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
  return isAbsence && !column.holdsPlaces ? { ranges: NULLS, isExact: false } : undefined;
}
