// A partial index holds only the documents that match its filter, so it serves only queries that imply the filter.

import type { KeyRange, StoredIndex } from '../../indexes/rows/stored-index.js';
import { isIdentical } from '../../json/value/equal.js';
import type { Collation } from '../../values/order.js';
import { type Clause, type Condition, conjunctsOf } from '../filter/condition.js';
import { collationOf, conditionOf } from '../filter/index-filter.js';
import { type Column, holdsText, sharesCollation } from '../filter/tests/column.js';
import { boundsOf, coversNull } from './bounds.js';

/**
 * Returns the positions of the conjuncts that hold for every document in a partial index, or `undefined` unless the
 * conjuncts imply its filter.
 */
export function impliedConjuncts(
  index: StoredIndex,
  conjuncts: readonly Condition[],
  collation: Collation,
): number[] | undefined {
  const prover = new Prover(index, collation);
  const parts = conjunctsOf(conditionOf(index.entry));
  if (!parts.every((part) => conjuncts.some((conjunct) => prover.implies(conjunct, part)))) return undefined;
  return [...conjuncts.keys()].filter((at) => parts.some((part) => prover.isSame(conjuncts[at], part)));
}

/** It may fail to see an implication, but never claims a false one. */
class Prover {
  constructor(
    private readonly index: StoredIndex,
    private readonly collation: Collation,
  ) {}

  isSame(given: Condition, wanted: Condition): boolean {
    const comparesAlike = sharesCollation(this.index.ignoresCase, this.collation) || !comparesText(wanted);
    return comparesAlike && isIdentical(given, wanted);
  }

  implies(given: Condition, wanted: Condition): boolean {
    if (this.isSame(given, wanted)) return true;
    if (wanted.kind === 'and') return wanted.parts.every((part) => this.implies(given, part));
    if (given.kind === 'or') return given.parts.every((part) => this.implies(part, wanted));
    if (wanted.kind === 'or' && wanted.parts.some((part) => this.implies(given, part))) return true;
    if (given.kind === 'and') return given.parts.some((part) => this.implies(part, wanted));
    return wanted.kind === 'clause' && this.narrowsTo(given, wanted);
  }

  private narrowsTo(given: Condition, wanted: Clause): boolean {
    if (typeof wanted.subject === 'string') return false;
    const column: Column = {
      path: wanted.subject,
      isMultikey: true,
      isNullExact: false,
      mayHoldNull: true,
      ignoresCase: this.index.ignoresCase,
      collation: this.collation,
    };
    const inner = boundsOf(given, column);
    if (inner === undefined) return false;
    if (wanted.test.kind === 'exists') return !coversNull(inner.ranges);
    const outer = boundsOf(wanted, { ...column, collation: collationOf(this.index.entry) });
    return outer?.isExact === true && inner.ranges.every((range) => outer.ranges.some((each) => contains(each, range)));
  }
}

function contains(outer: KeyRange, inner: KeyRange): boolean {
  return outer.low <= inner.low && inner.high <= outer.high;
}

function comparesText(condition: Condition): boolean {
  if (condition.kind === 'not') return comparesText(condition.part);
  if (condition.kind !== 'clause') return condition.parts.some(comparesText);
  const { test } = condition;
  if (test.kind === 'elemMatch') return comparesText(test.element);
  return (test.kind === 'oneOf' && test.values.some(holdsText)) || (test.kind === 'compare' && holdsText(test.operand));
}
