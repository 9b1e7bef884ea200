// $mod.

import type { ChainBuilder } from '../../../chain/build.js';
import type { ValueTest } from '../../../chain/scan/value-test.js';
import { Decimal128, truncatedDecimal } from '../../../extended/decimal.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { Rank } from '../../../values/order.js';
import type { PlainVisitor } from '../../../values/plain-path.js';
import { isNumeric, listAt } from '../../arguments/operand.js';
import { BuiltScalars, type OperatorTest } from './test.js';

export class Remainder implements OperatorTest {
  readonly kind = 'mod';
  private readonly divisor: bigint;
  private readonly remainder: bigint;

  constructor(operand: unknown, place: ErrorLocation) {
    const numbers = listAt(operand, place, 'a divisor and a remainder');
    if (numbers.length !== 2 || !numbers.every(isNumeric)) {
      throw place.refuse('this must hold two finite numbers. Write [divisor, remainder]');
    }
    [this.divisor, this.remainder] = numbers.map(truncated);
    if (this.divisor === 0n) throw place.under(0).refuse('the divisor is 0 once its fraction is cut off. Use another');
  }

  onValues(): PlainVisitor {
    // Rounding touches only operands beyond every safe integer, where it cannot change the answer for one.
    const [divisor, remainder] = [Number(this.divisor), Number(this.remainder)];
    return (value) => {
      const whole = typeof value === 'number' ? Math.trunc(value) : Number.NaN;
      if (Number.isSafeInteger(whole)) return whole % divisor === remainder;
      const number = value instanceof Decimal128 ? truncatedDecimal(value) : value;
      return isNumeric(number) && truncated(number) % this.divisor === this.remainder;
    };
  }

  onRecords(builder: ChainBuilder): ValueTest {
    return new BuiltScalars(builder, [Rank.Number], this.onValues());
  }

  boundsIn(): undefined {}
}

function truncated(value: number | bigint): bigint {
  return typeof value === 'bigint' ? value : BigInt(Math.trunc(value));
}
