import type { ChainBuilder } from '../../chain/build.js';
import { numberAt, rankAt } from '../../chain/paths/stored-values.js';
import type { Cursor } from '../../chain/read/cursor.js';
import type { Regex } from '../../regex/regex.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import { Rank } from '../../values/order.js';
import { TYPE_OF_RANK } from '../expression/core/types.js';
import type { TypeName } from './condition.js';
import { truncated } from './operands.js';
import { ValueTest } from './value-test.js';

export class MatchesRegex extends ValueTest {
  constructor(
    builder: ChainBuilder,
    private readonly regex: Regex,
  ) {
    super(builder);
  }

  override get matchesOnlyScalars(): boolean {
    return true;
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
    return this.names.includes(TYPE_OF_RANK[rankAt(at)] as TypeName);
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

for (const type of [MatchesRegex, Exists, HasType, HasRemainder, HasSize]) pinHiddenClass(type);
