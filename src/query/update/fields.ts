import { bsonMode } from '../../extended/bson-mode.js';
import { Double } from '../../extended/double.js';
import { doubleOf } from '../../extended/from-bson.js';
import { Timestamp } from '../../extended/timestamp.js';
import { isMembers } from '../../json/value/members.js';
import type { Token } from '../../pointer/token.js';
import { mongoDialect } from '../../values/dialect.js';
import type { ErrorLocation } from '../../values/error-location.js';
import { type Collation, compareValues } from '../../values/order.js';
import { typeOf } from '../../values/type-name.js';
import { copyOperand, isNumeric, isWhole, namesAt } from '../arguments/operand.js';
import { type AnyNumeric, combineDecimals, isDecimal } from '../expression/core/decimals.js';
import { isAnyNumber } from '../expression/core/types.js';
import type { Action, UpdateContext } from './target.js';

// The update operators on any field. Each checks its operand and returns what it will do.

type Numeric = number | bigint;

const BIT_OPERATIONS = new Map<string, (left: bigint, right: bigint) => bigint>([
  ['and', (left, right) => left & right],
  ['or', (left, right) => left | right],
  ['xor', (left, right) => left ^ right],
]);

export function set(operand: unknown, place: ErrorLocation): Action {
  const value = copyOperand(operand, place, true);
  return (target) => target.set(value);
}

export function unset(): Action {
  return (target) => target.unset();
}

export function increment(operand: unknown, place: ErrorLocation): Action {
  const amount = numericOperand(operand, place);
  return arithmetic(amount, amount, 'plus', (left, right) => left + right);
}

export function multiply(operand: unknown, place: ErrorLocation): Action {
  const factor = numericOperand(operand, place);
  return arithmetic(
    factor,
    isDecimal(factor)
      ? combineDecimals('times', factor, 0)
      : typeof factor === 'bigint'
        ? 0n
        : withTypeOf(0, factor, 0),
    'times',
    (left, right) => left * right,
  );
}

export function minimum(operand: unknown, place: ErrorLocation, { collation }: UpdateContext): Action {
  return extreme(copyOperand(operand, place), -1, collation);
}

export function maximum(operand: unknown, place: ErrorLocation, { collation }: UpdateContext): Action {
  return extreme(copyOperand(operand, place), 1, collation);
}

export function currentDate(operand: unknown, place: ErrorLocation, context: UpdateContext): Action {
  const type = isMembers(operand) && namesAt(operand, place).length === 1 ? operand.$type : undefined;
  if (type === 'timestamp')
    return (target) => target.set(new Timestamp({ t: (+context.now() / 1000) >>> 0, i: 1 + (+context.now() % 1000) }));
  if (typeof operand !== 'boolean' && type !== 'date')
    throw place.refuse("this must be true, { $type: 'date' } or { $type: 'timestamp' }");
  return (target) => target.set(context.now());
}

/** The result is a bigint if the old value or an operand is one. */
export function bitwise(operand: unknown, place: ErrorLocation): Action {
  if (!isMembers(operand) || Object.keys(operand).length === 0) {
    throw place.refuse('this must be an object with and, or or xor, such as { or: 4 }');
  }
  const steps = namesAt(operand, place).map((name) => {
    const [combine, mask] = [BIT_OPERATIONS.get(name), operand[name]];
    if (combine === undefined) throw place.under(name).refuse('this operation is unknown. Use and, or or xor');
    if (!isExactInteger(mask)) throw place.under(name).refuse('this must be a safe integer or a bigint');
    return { combine, mask: copyOperand(mask, place.under(name)) as Numeric };
  });
  return (target) => {
    const stored = target.read();
    const old = stored === undefined ? 0 : stored;
    if (!isExactInteger(old)) throw target.refuse('is not an integer. Narrow the filter, or $set it to one first');
    const result = steps.reduce((bits, { combine, mask }) => combine(bits, BigInt(mask)), BigInt(old));
    const isBigInt = typeof old === 'bigint' || steps.some(({ mask }) => typeof mask === 'bigint');
    return target.set(isBigInt ? result : Number(result));
  };
}

function isExactInteger(value: unknown): value is Numeric {
  return typeof value === 'bigint' || Number.isSafeInteger(value);
}

export function rename(destination: readonly Token[]): Action {
  return (source) => {
    source.checkTraversable();
    if (!source.exists()) return false;
    const target = source.at(destination);
    const inArray = [source, target].find((place) => place.passesThroughArray());
    if (inArray !== undefined) throw inArray.refuse('lies in an array, where nothing is renamed. Use $set and $unset');
    source.moveTo(target);
    return true;
  };
}

function numericOperand(operand: unknown, place: ErrorLocation): AnyNumeric | Double {
  const mayBeNumber = isNumeric(operand) || isDecimal(operand) || (bsonMode.isOn && operand !== undefined);
  const value = mayBeNumber ? copyOperand(operand, place) : undefined;
  if (isAnyNumber(value) || value instanceof Double) return value;
  throw place.refuse('this must be a finite number or a bigint');
}

/** `combine` is written for numbers, and works on a pair of bigints as well. A fraction makes the result a number. */
function arithmetic(
  given: AnyNumeric | Double,
  ifMissing: unknown,
  ofDecimals: 'plus' | 'times',
  combine: (left: number, right: number) => number,
): Action {
  const operand = given instanceof Double ? given.value : given;
  return (target) => {
    const stored = target.read();
    const old = stored instanceof Double ? stored.value : stored;
    if (old === undefined) return target.set(ifMissing);
    if (!isAnyNumber(old)) throw target.refuse('is not a number. Narrow the filter, or $set it to one first');
    if (isDecimal(old) || isDecimal(operand)) return target.set(combineDecimals(ofDecimals, old, operand));
    const areWhole = isWhole(old) && isWhole(operand) && !isDouble(stored) && !isDouble(given);
    const convert = areWhole && (typeof old === 'bigint' || typeof operand === 'bigint') ? BigInt : Number;
    const result = combine(convert(old) as number, convert(operand) as number);
    if (!isNumeric(result) && !bsonMode.isOn) throw target.refuse('would become too large for a number. Use bigints');
    // Integers have no negative zero, though JavaScript makes one of -1 * 0.
    const isFromIntegers = result === 0 && areWhole && !Object.is(old, -0) && !Object.is(operand, -0);
    return target.set(withTypeOf(isFromIntegers ? 0 : result, stored, given));
  };
}

/** Only MongoDB's dialect tells a whole double from an integer. */
function isDouble(value: unknown): boolean {
  return mongoDialect.current !== undefined && typeOf(value) === 'double';
}

/** In MongoDB's dialect, a double stays a double, and an int that overflows becomes a long. */
function withTypeOf(result: Numeric, left: unknown, right: unknown): unknown {
  if (isDouble(left) || isDouble(right)) return doubleOf(Number(result));
  return isDouble(result) ? BigInt(result) : result;
}

function extreme(value: unknown, direction: 1 | -1, collation: Collation): Action {
  return (target) => {
    const old = target.read();
    return (old === undefined || compareValues(value, old, collation) * direction > 0) && target.set(value);
  };
}
