/** `digits` × 10^`exponent`. */
interface Decimal {
  digits: bigint;
  exponent: number;
}

/** Decimals of up to 15 digits survive the trip through a double. */
const EXACT_BOUND = 1e15;

/** The largest power of ten that a double holds exactly. */
const MAX_EXACT_POWER = 22;

/** Tests for multiples of `divisor`, reading each double as the shortest decimal that names it, as JSON text does. */
export function multipleTest(divisor: number | bigint): (value: number | bigint) => boolean {
  const unit = decimalOf(divisor);
  // More tens than the unit has twos or fives cannot help a division.
  const usefulTens = unit.digits.toString(2).length;
  const usefulScale = 10n ** BigInt(usefulTens);
  const exactly = (value: number | bigint): boolean => {
    const { digits, exponent } = decimalOf(value);
    const shift = exponent - unit.exponent;
    if (shift < 0) return digits % (unit.digits * 10n ** BigInt(-shift)) === 0n;
    return (digits * (shift < usefulTens ? 10n ** BigInt(shift) : usefulScale)) % unit.digits === 0n;
  };

  const places = Math.max(0, -unit.exponent);
  const step = Number(`${unit.digits}e${unit.exponent + places}`);
  if (places > MAX_EXACT_POWER || step >= EXACT_BOUND) return exactly;
  const scale = Number(`1e${places}`);
  const integerStep = step / greatestCommonDivisor(scale, step);
  return (value) => {
    if (typeof value === 'bigint') return exactly(value);
    if (Number.isSafeInteger(value)) return divides(integerStep, value);
    const scaled = Math.round(value * scale);
    return Math.abs(scaled) < EXACT_BOUND ? scaled / scale === value && divides(step, scaled) : exactly(value);
  };
}

/** For safe integers, where it is exact, and far quicker than `%` on doubles. */
function divides(divisor: number, value: number): boolean {
  return Math.trunc(value / divisor) * divisor === value;
}

function decimalOf(value: number | bigint): Decimal {
  if (typeof value === 'bigint') return { digits: value, exponent: 0 };
  const text = String(value);
  const mark = text.indexOf('e');
  const mantissa = mark < 0 ? text : text.slice(0, mark);
  const exponent = mark < 0 ? 0 : Number(text.slice(mark + 1));
  const point = mantissa.indexOf('.');
  if (point < 0) return { digits: BigInt(mantissa), exponent };
  return { digits: BigInt(mantissa.replace('.', '')), exponent: exponent - (mantissa.length - point - 1) };
}

function greatestCommonDivisor(left: number, right: number): number {
  return right === 0 ? left : greatestCommonDivisor(right, left % right);
}
