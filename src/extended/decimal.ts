import { Rank } from './rank.js';
import { ExtendedValue, invalid, textOf, typeOfClass } from './value.js';

export const DECIMAL_DIGITS = 34;
export const MIN_EXPONENT = -6176;
export const MAX_EXPONENT = 6111;
const FINITE = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;
const NOT_FINITE = /^([+-]?)(?:(nan)|inf(?:inity)?)$/i;

/** A finite decimal is `digits` times ten to the `exponent`. */
export interface DecimalParts {
  readonly isNegative: boolean;
  /** Without leading zeros, or `'0'`. */
  readonly digits: string;
  readonly exponent: number;
}

/** An exact decimal number of up to 34 digits, as for money. It keeps its trailing zeros. */
export class Decimal128 extends ExtendedValue {
  readonly text: string;

  /** @throws `INVALID_VALUE` for a number that it could only hold rounded. */
  constructor(value: string | number | bigint) {
    super();
    const given = String(value);
    const parts = decimalPartsOf(given);
    const [, sign, nan] = (parts === undefined && NOT_FINITE.exec(given)) || [];
    if (parts !== undefined) this.text = canonicalText(fitted(parts));
    else if (sign !== undefined) this.text = nan ? 'NaN' : `${sign === '-' ? sign : ''}Infinity`;
    else throw invalid(`A Decimal128 takes a number such as "19.99", and not ${JSON.stringify(given.slice(0, 50))}`);
  }

  static fromString(text: string): Decimal128 {
    return new Decimal128(text);
  }

  toString(): string {
    return this.text;
  }
}

/** Returns `undefined` for any other text. */
export function decimalPartsOf(text: string): DecimalParts | undefined {
  const [, sign, whole, fraction = '', exponent = '0'] = FINITE.exec(text) ?? [];
  if (sign === undefined) return undefined;
  const digits = (whole + fraction).replace(/^0+/, '') || '0';
  return { isNegative: sign === '-', digits, exponent: Number(exponent) - fraction.length };
}

/** The whole part, unless it is not finite. */
export function truncatedDecimal({ text }: Decimal128): bigint | undefined {
  const parts = decimalPartsOf(text);
  if (parts === undefined) return undefined;
  const [digits, scale] = [
    BigInt(parts.digits) * (parts.isNegative ? -1n : 1n),
    10n ** BigInt(Math.abs(parts.exponent)),
  ];
  return parts.exponent < 0 ? digits / scale : digits * scale;
}

/** Moves zeros between the digits and the exponent until both are in range. */
function fitted({ isNegative, digits, exponent }: DecimalParts): DecimalParts {
  const lowest = Math.max(MIN_EXPONENT, exponent + digits.length - DECIMAL_DIGITS);
  if (digits === '0') return { isNegative, digits, exponent: Math.min(Math.max(exponent, MIN_EXPONENT), MAX_EXPONENT) };
  const shift = Math.min(Math.max(exponent, lowest), MAX_EXPONENT) - exponent;
  if (lowest > MAX_EXPONENT || (shift > 0 && /[1-9]/.test(digits.slice(-shift)))) {
    throw invalid(
      `A Decimal128 holds ${DECIMAL_DIGITS} digits, from 1E${MIN_EXPONENT} to below 1E+6145. Round the number first`,
    );
  }
  return {
    isNegative,
    digits: shift > 0 ? digits.slice(0, -shift) : digits + '0'.repeat(-shift),
    exponent: exponent + shift,
  };
}

/** The scientific string of the General Decimal Arithmetic specification. */
function canonicalText({ isNegative, digits, exponent }: DecimalParts): string {
  const sign = isNegative ? '-' : '';
  const adjusted = exponent + digits.length - 1;
  if (exponent > 0 || adjusted < -6) {
    return `${sign}${digits[0]}${digits.length > 1 ? '.' : ''}${digits.slice(1)}E${adjusted < 0 ? '' : '+'}${adjusted}`;
  }
  const padded = digits.padStart(1 - exponent, '0');
  return exponent === 0 ? sign + digits : `${sign}${padded.slice(0, exponent)}.${padded.slice(exponent)}`;
}

/** Numbers of all types are ordered together, so `numbers.ts` has the order and the keys. */
export const DECIMAL = typeOfClass(Decimal128, {
  name: 'decimal',
  noun: 'a Decimal128',
  id: 12,
  rank: Rank.Number,
  byteLength: ({ text }) => text.length,
  decode(bytes) {
    try {
      return new Decimal128(textOf(bytes));
    } catch {
      return undefined;
    }
  },
  toExtendedJson: ({ text }) => ({ $numberDecimal: text }),
});
