// Equality, $eq and $in. $ne and $nin are their negations.

import type { ChainBuilder } from '../../../chain/build.js';
import { numberAt, rankAt } from '../../../chain/paths/stored-values.js';
import type { Cursor } from '../../../chain/read/cursor.js';
import { ValueTest } from '../../../chain/scan/value-test.js';
import { isNaNOfAnyType } from '../../../extended/numbers.js';
import { type KeyRange, startingWith } from '../../../indexes/rows/stored-index.js';
import { pinHiddenClass } from '../../../shared/hidden-class.js';
import { type Collation, Rank, rankOf } from '../../../values/order.js';
import type { PlainVisitor } from '../../../values/plain-path.js';
import { union } from '../../../values/ranges.js';
import { foldCase } from '../../../values/unicode/fold.js';
import { ValueSet } from '../../../values/value-set.js';
import { type Bounds, type Column, holdsText, indexKeyOf, sharesCollation } from './column.js';
import { comparing } from './comparison.js';
import { BuiltScalars, type OperatorTest } from './test.js';

export class OneOf implements OperatorTest {
  readonly kind = 'oneOf';

  constructor(
    readonly values: readonly unknown[],
    /** Marks `$gte: null` and `$lte: null`, from which an upsert takes no value. */
    readonly isRange = false,
  ) {}

  onValues(collation: Collation): PlainVisitor {
    const values = new ValueSet(collation);
    for (const value of this.values) values.add(value);
    const ranks = new Set(this.values.map(rankOf));
    return (value = null) => ranks.has(rankOf(value)) && values.has(value);
  }

  onRecords(builder: ChainBuilder, collation: Collation): ValueTest {
    const only = this.values.length === 1 ? this.values[0] : null;
    if (typeof only === 'string' && collation.kind === 'binary') return new IsText(builder, only);
    if (typeof only === 'string' && collation.kind === 'ignoreCase') {
      const folded = foldCase(only);
      return new BuiltScalars(builder, [Rank.Text], (value) => foldCase(value as string) === folded);
    }
    const rank = rankOf(only);
    const isScalar = rank !== Rank.Null && rank !== Rank.Object && rank !== Rank.Array && !isNaNOfAnyType(only);
    return isScalar ? comparing(builder, '$eq', only, collation) : new IsOneOf(builder, this.values, collation);
  }

  boundsIn({ ignoresCase, collation, isNullExact }: Column): Bounds | undefined {
    const { values } = this;
    let isExact = sharesCollation(ignoresCase, collation) || !values.some(holdsText);
    // Equal strings are also equal when folded, so a folded index can still find the candidates.
    if (!isExact && collation.kind !== 'binary') return undefined;
    const ranges: KeyRange[] = [];
    for (const value of values) {
      ranges.push(startingWith(indexKeyOf(value, ignoresCase)));
      // An array is indexed by its elements, so it is found under its first.
      if (Array.isArray(value)) ranges.push(startingWith(indexKeyOf(value[0], ignoresCase)));
      if (Array.isArray(value) || (value === null && !isNullExact)) isExact = false;
    }
    return { ranges: ranges.length > 1 ? union(ranges) : ranges, isExact };
  }
}

class IsText extends ValueTest {
  constructor(
    builder: ChainBuilder,
    private readonly text: string,
  ) {
    super(builder);
  }

  override get matchesOnlyScalars(): boolean {
    return true;
  }

  override get textLength(): number {
    return this.text.length;
  }

  value(at: Cursor): boolean {
    return at.holdsText(this.text);
  }
}

class IsOneOf extends ValueTest {
  private readonly values: ValueSet;
  /** A bit for each rank among the values. */
  private ranks = 0;
  /** How many children the containers among the values have. */
  private readonly sizes = new Set<number>();

  constructor(builder: ChainBuilder, values: readonly unknown[], collation: Collation) {
    super(builder);
    this.values = new ValueSet(collation);
    for (const value of values) {
      const rank = rankOf(value);
      this.values.add(value);
      this.ranks |= 1 << rank;
      if (rank === Rank.Object || rank === Rank.Array) this.sizes.add(Object.keys(value as object).length);
    }
  }

  override get matchesOnlyScalars(): boolean {
    return this.sizes.size === 0;
  }

  value(at: Cursor): boolean {
    const rank = rankAt(at);
    if ((this.ranks & (1 << rank)) === 0) return false;
    if (rank === Rank.Object || rank === Rank.Array) {
      if (!this.sizes.has(at.length)) return false;
    } else if (rank === Rank.Number) {
      const number = numberAt(at);
      if (!Number.isNaN(number)) return this.values.has(number);
    }
    return this.values.has(this.build(at));
  }

  override number(value: number): boolean {
    return this.values.has(value);
  }

  override missing(): boolean {
    return this.values.has(null);
  }
}

pinHiddenClass(OneOf);
pinHiddenClass(IsText);
pinHiddenClass(IsOneOf, undefined, []);
