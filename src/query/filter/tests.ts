import { Tag } from '../../../storage/record.js';
import { buildObject, type ChainBuilder } from '../../chain/build.js';
import type { Cursor } from '../../chain/cursor.js';
import type { Regex } from '../../regex/regex.js';
import { compareValues, Rank, rankOf } from '../order.js';
import type { Visitor } from '../reach.js';
import { keepSpecimen } from '../specimen.js';
import { compareShortText, numberAt, rankAt, timeAt } from '../stored.js';
import { ValueSet } from '../value-set.js';
import type { Comparison, TypeName } from './condition.js';
import { truncated } from './operands.js';

/** A test of stored values. Each looks at the record first, and builds the value only where that cannot decide. */
export abstract class ValueTest implements Visitor {
  readonly entersArrays: boolean = true;

  constructor(protected readonly builder: ChainBuilder) {}

  abstract value(at: Cursor): boolean;

  /** The same test of a number that has been read already, or an oid. */
  number(_value: number): boolean {
    return false;
  }

  array(at: Cursor): boolean {
    return this.value(at);
  }

  missing(): boolean {
    return false;
  }

  protected build(at: Cursor): unknown {
    return buildObject(this.builder, at);
  }
}

export class IsText extends ValueTest {
  constructor(
    builder: ChainBuilder,
    private readonly text: string,
  ) {
    super(builder);
  }

  value(at: Cursor): boolean {
    return at.holdsText(this.text);
  }
}

export class IsOneOf extends ValueTest {
  private readonly values = new ValueSet();
  /** A bit for each rank among the values. */
  private ranks = 0;
  /** How many children the containers among the values have. */
  private readonly sizes = new Set<number>();

  constructor(builder: ChainBuilder, values: readonly unknown[]) {
    super(builder);
    for (const value of values) {
      const rank = rankOf(value);
      this.values.add(value);
      this.ranks |= 1 << rank;
      if (rank === Rank.Object || rank === Rank.Array) this.sizes.add(Object.keys(value as object).length);
    }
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
  ) {
    super(builder);
    this.rank = rankOf(operand);
    this.takesLess = operator === '$lt' || operator === '$lte';
    this.takesEqual = operator !== '$lt' && operator !== '$gt';
    this.takesGreater = operator === '$gt' || operator === '$gte';
  }

  value(at: Cursor): boolean {
    const { rank, operand } = this;
    if (rankAt(at) !== rank) return false;
    if (rank === Rank.Date) return this.takes(timeAt(at) - (operand as Date).getTime());
    const order = rank === Rank.Text ? compareShortText(at, operand as string) : Number.NaN;
    return this.takes(Number.isNaN(order) ? compareValues(this.build(at), operand) : order);
  }

  override number(value: number): boolean {
    return this.rank === Rank.Number && this.takes(compareValues(value, this.operand));
  }

  protected takes(order: number): boolean {
    return order < 0 ? this.takesLess : order > 0 ? this.takesGreater : this.takesEqual;
  }
}

export class ComparesWithNumber extends Compares {
  override value(at: Cursor): boolean {
    const number = numberAt(at);
    return Number.isNaN(number) ? super.value(at) : this.number(number);
  }

  override number(value: number): boolean {
    return this.takes(value - (this.operand as number));
  }
}

export class MatchesRegex extends ValueTest {
  constructor(
    builder: ChainBuilder,
    private readonly regex: Regex,
  ) {
    super(builder);
  }

  value(at: Cursor): boolean {
    return rankAt(at) === Rank.Text && this.regex.test(this.build(at) as string);
  }
}

export class Exists extends ValueTest {
  value(): boolean {
    return true;
  }

  override number(): boolean {
    return true;
  }
}

const TYPE_OF_RANK: Record<Exclude<Rank, Rank.Nothing>, TypeName> = {
  [Rank.Null]: 'null',
  [Rank.Number]: 'long',
  [Rank.Text]: 'string',
  [Rank.Object]: 'object',
  [Rank.Array]: 'array',
  [Rank.Bytes]: 'binData',
  [Rank.Boolean]: 'bool',
  [Rank.Date]: 'date',
};

/** Numbers have the types that MongoDB's driver for Node.js gives them. */
export class HasType extends ValueTest {
  constructor(
    builder: ChainBuilder,
    private readonly names: readonly TypeName[],
  ) {
    super(builder);
  }

  value(at: Cursor): boolean {
    const number = numberAt(at);
    if (!Number.isNaN(number)) return this.number(number);
    return this.names.includes(TYPE_OF_RANK[rankAt(at) as keyof typeof TYPE_OF_RANK]);
  }

  override number(value: number): boolean {
    return this.names.includes(Object.is(value | 0, value) ? 'int' : 'double');
  }
}

export class HasRemainder extends ValueTest {
  private readonly roundedDivisor: number;
  private readonly roundedRemainder: number;

  constructor(
    builder: ChainBuilder,
    private readonly divisor: bigint,
    private readonly remainder: bigint,
  ) {
    super(builder);
    this.roundedDivisor = Number(divisor);
    this.roundedRemainder = Number(remainder);
  }

  value(at: Cursor): boolean {
    const number = numberAt(at);
    if (!Number.isNaN(number)) return this.number(number);
    return rankAt(at) === Rank.Number && this.exactly(this.build(at) as bigint);
  }

  /** Rounding touches only operands beyond every safe integer, where it cannot change the answer for one. */
  override number(value: number): boolean {
    const whole = Math.trunc(value);
    return Number.isSafeInteger(whole) ? whole % this.roundedDivisor === this.roundedRemainder : this.exactly(whole);
  }

  private exactly(value: number | bigint): boolean {
    return truncated(value) % this.divisor === this.remainder;
  }
}

export class HasSize extends ValueTest {
  override readonly entersArrays = false;

  constructor(
    builder: ChainBuilder,
    private readonly length: number,
  ) {
    super(builder);
  }

  value(at: Cursor): boolean {
    return at.kind === 'array' && at.childCount === this.length;
  }
}

for (const type of [IsText, Compares, ComparesWithNumber, MatchesRegex, Exists, HasType, HasRemainder, HasSize]) {
  keepSpecimen(type);
}
keepSpecimen(IsOneOf, undefined, []);
