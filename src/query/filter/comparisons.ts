import { Tag } from '../../../storage/record.js';
import type { ChainBuilder } from '../../chain/build.js';
import { compareShortText, numberAt, rankAt, timeAt } from '../../chain/paths/stored-values.js';
import type { Cursor } from '../../chain/read/cursor.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import { BINARY, type Collation, compareValues, Rank, rankOf } from '../../values/order.js';
import { foldCase } from '../../values/unicode/fold.js';
import type { Comparison } from './condition.js';
import { ValueSet } from './value-set.js';
import { ValueTest } from './value-test.js';

export class IsText extends ValueTest {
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

export class IsFoldedText extends ValueTest {
  private readonly folded: string;

  constructor(builder: ChainBuilder, text: string) {
    super(builder);
    this.folded = foldCase(text);
  }

  override get matchesOnlyScalars(): boolean {
    return true;
  }

  value(at: Cursor): boolean {
    return rankAt(at) === Rank.Text && foldCase(this.build(at) as string) === this.folded;
  }
}

export class IsOneOf extends ValueTest {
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
      if (!this.sizes.has(at.tag === Tag.Dictionary ? at.childCount / 2 : at.childCount)) return false;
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

/** `$gt`, `$gte`, `$lt`, `$lte`, and `$eq` with one operand. */
export class Compares extends ValueTest {
  private readonly rank: Rank;
  private readonly takesLess: boolean;
  private readonly takesEqual: boolean;
  private readonly takesGreater: boolean;

  constructor(
    builder: ChainBuilder,
    operator: Comparison | '$eq',
    protected readonly operand: unknown,
    private readonly collation: Collation,
  ) {
    super(builder);
    this.rank = rankOf(operand);
    this.takesLess = operator === '$lt' || operator === '$lte';
    this.takesEqual = operator !== '$lt' && operator !== '$gt';
    this.takesGreater = operator === '$gt' || operator === '$gte';
  }

  override get matchesOnlyScalars(): boolean {
    return this.rank !== Rank.Array && this.rank !== Rank.Object;
  }

  value(at: Cursor): boolean {
    const { rank, operand, collation } = this;
    if (rankAt(at) !== rank) return false;
    if (rank === Rank.Date) return this.takes(timeAt(at) - (operand as Date).getTime());
    const order = rank === Rank.Text && collation === BINARY ? compareShortText(at, operand as string) : Number.NaN;
    return this.takes(Number.isNaN(order) ? compareValues(this.build(at), operand, collation) : order);
  }

  override number(value: number): boolean {
    return this.rank === Rank.Number && this.takes(compareValues(value, this.operand));
  }

  protected takes(order: number): boolean {
    return order < 0 ? this.takesLess : order > 0 ? this.takesGreater : this.takesEqual;
  }
}

export class ComparesWithNumber extends Compares {
  override get interval(): readonly [lowest: number, highest: number] {
    const operand = this.operand as number;
    const end = (side: 1 | -1): number => {
      if (this.takes(side)) return side * Number.POSITIVE_INFINITY;
      return this.takes(0) ? operand : nextDouble(operand, side > 0 ? -1 : 1);
    };
    return [end(-1), end(1)];
  }

  override value(at: Cursor): boolean {
    const number = numberAt(at);
    return Number.isNaN(number) ? super.value(at) : this.number(number);
  }

  override number(value: number): boolean {
    return this.takes(value - (this.operand as number));
  }
}

const bits = new DataView(new ArrayBuffer(8));

/** The neighbour of a double. Beyond an infinity it is NaN. */
function nextDouble(value: number, direction: 1 | -1): number {
  if (value === 0) return direction * Number.MIN_VALUE;
  bits.setFloat64(0, value);
  bits.setBigInt64(0, bits.getBigInt64(0) + (value * direction > 0 ? 1n : -1n));
  return bits.getFloat64(0);
}

for (const type of [IsText, Compares, ComparesWithNumber]) pinHiddenClass(type);
pinHiddenClass(IsOneOf, undefined, []);
