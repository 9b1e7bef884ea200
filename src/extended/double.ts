import { Rank } from './rank.js';
import { ExtendedValue, textOf, typeOfClass } from './value.js';

/**
 * A number that needs a mark to be stored: NaN, an infinity, or a whole number whose type is `double`. It stands for
 * that number on the way in and among events. A read returns the plain number.
 */
export class Double extends ExtendedValue {
  constructor(readonly value: number) {
    super();
  }

  override valueOf(): number {
    return this.value;
  }

  toString(): string {
    return Number.isInteger(this.value) && Math.abs(this.value) < 1e21 ? this.value.toFixed(1) : String(this.value);
  }

  override toJSON(): number | null {
    return Number.isFinite(this.value) ? this.value : null;
  }
}

export const DOUBLE = typeOfClass(Double, {
  name: 'double',
  noun: 'a number',
  id: 13,
  rank: Rank.Number,
  decode: (bytes) => Number(textOf(bytes)),
  toExtendedJson: (value) => ({ $numberDouble: String(value) }),
});
