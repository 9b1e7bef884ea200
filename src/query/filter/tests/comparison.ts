import type { ChainBuilder } from '../../../chain/build.js';
import { compareShortText, numberAt, rankAt, timeAt } from '../../../chain/paths/stored-values.js';
import type { Cursor } from '../../../chain/read/cursor.js';
import { ValueTest } from '../../../chain/scan/value-test.js';
import { isNaNOfAnyType, nextDouble } from '../../../extended/numbers.js';
import { ABOVE_ALL, rankStart } from '../../../indexes/keys/key.js';
import { pinHiddenClass } from '../../../shared/hidden-class.js';
import { BINARY, type Collation, compareValues, Rank, rankOf } from '../../../values/order.js';
import type { PlainVisitor } from '../../../values/plain-path.js';
import { type Bounds, type Column, holdsText, indexKeyOf, sharesCollation } from './column.js';
import type { OperatorTest } from './test.js';

export type Comparison = '$gt' | '$gte' | '$lt' | '$lte';

const ACCEPTS: Record<Comparison, (order: number) => boolean> = {
  $gt: (order) => order > 0,
  $gte: (order) => order >= 0,
  $lt: (order) => order < 0,
  $lte: (order) => order <= 0,
};

export class Compare implements OperatorTest {
  readonly kind = 'compare';

  constructor(
    readonly operator: Comparison,
    readonly operand: unknown,
  ) {}

  onValues(collation: Collation): PlainVisitor {
    const { operand } = this;
    const rank = rankOf(operand);
    const accepts = ACCEPTS[this.operator];
    return (value) =>
      rankOf(value) === rank && !isNaNOfAnyType(value) && accepts(compareValues(value, operand, collation));
  }

  onRecords(builder: ChainBuilder, collation: Collation): ValueTest {
    return comparing(builder, this.operator, this.operand, collation);
  }

  boundsIn({ ignoresCase, collation }: Column): Bounds | undefined {
    const { operator, operand } = this;
    const rank = rankOf(operand);
    if (rank === Rank.Array || (!sharesCollation(ignoresCase, collation) && holdsText(operand))) return undefined;
    const edge = indexKeyOf(operand, ignoresCase) + (operator === '$gt' || operator === '$lte' ? ABOVE_ALL : '');
    const isAbove = operator === '$gt' || operator === '$gte';
    const low = isAbove ? edge : rankStart(rank);
    const high = isAbove ? rankStart(rank + 1) : edge;
    return { ranges: low < high ? [{ low, high, isPoint: false }] : [], isExact: true };
  }
}

export function comparing(
  builder: ChainBuilder,
  operator: Comparison | '$eq',
  operand: unknown,
  collation: Collation,
): ValueTest {
  return new (typeof operand === 'number' ? ComparesWithNumber : Compares)(builder, operator, operand, collation);
}

class Compares extends ValueTest {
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
    if (!Number.isNaN(order)) return this.takes(order);
    const value = this.build(at);
    // NaN has its place in a sort, but is neither less nor greater than any number.
    return !isNaNOfAnyType(value) && this.takes(compareValues(value, operand, collation));
  }

  override number(value: number): boolean {
    return this.rank === Rank.Number && this.takes(compareValues(value, this.operand));
  }

  protected takes(order: number): boolean {
    return order < 0 ? this.takesLess : order > 0 ? this.takesGreater : this.takesEqual;
  }
}

class ComparesWithNumber extends Compares {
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

pinHiddenClass(Compare);
pinHiddenClass(Compares);
pinHiddenClass(ComparesWithNumber);
