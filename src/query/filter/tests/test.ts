// What a filter asks of one value. Each kind of test has one file in this folder, with all that is known about it.

import { buildObject, type ChainBuilder } from '../../../chain/build.js';
import { numberAt, rankAt } from '../../../chain/paths/stored-values.js';
import type { Cursor } from '../../../chain/read/cursor.js';
import { ValueTest } from '../../../chain/scan/value-test.js';
import { pinHiddenClass } from '../../../shared/hidden-class.js';
import { type Collation, Rank } from '../../../values/order.js';
import type { PlainVisitor } from '../../../values/plain-path.js';
import type { Bounds, Column } from './column.js';

/** Strings are held as given, and the call's collation says how they compare. */
export interface OperatorTest {
  readonly kind: string;
  /** The test on a plain value, which is `undefined` where it is missing. */
  onValues(collation: Collation): PlainVisitor;
  /** The same test on stored records. */
  onRecords(builder: ChainBuilder, collation: Collation): ValueTest;
  /** The keys of the values that pass. `undefined` where an index cannot narrow them. */
  boundsIn(column: Column): Bounds | undefined;
}

/** For a test that gains nothing from looking at records: builds the scalars of some ranks, and tests them as values. */
export class BuiltScalars extends ValueTest {
  private readonly takesNumbers: boolean;

  constructor(
    builder: ChainBuilder,
    private readonly ranks: readonly Rank[],
    private readonly passes: PlainVisitor,
  ) {
    super(builder);
    this.takesNumbers = ranks.includes(Rank.Number);
  }

  override get matchesOnlyScalars(): boolean {
    return true;
  }

  value(at: Cursor): boolean {
    const number = this.takesNumbers ? numberAt(at) : Number.NaN;
    if (!Number.isNaN(number)) return this.passes(number);
    return this.ranks.includes(rankAt(at)) && this.passes(buildObject(this.builder, at));
  }

  override number(value: number): boolean {
    return this.takesNumbers && this.passes(value);
  }
}

pinHiddenClass(BuiltScalars, undefined, []);
