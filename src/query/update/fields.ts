import type { Token } from '../../pointer/token.js';
import type { ErrorLocation } from '../../values/error-location.js';
import { compareValues } from '../../values/order.js';
import { copyOperand, isNumeric } from '../arguments/operand.js';
import type { Action } from './target.js';

// The update operators on any field. Each checks its operand and returns what it will do.

type Numeric = number | bigint;

export function set(operand: unknown, place: ErrorLocation): Action {
  const value = copyOperand(operand, place);
  return (target) => target.set(value);
}

export function unset(): Action {
  return (target) => target.unset();
}

export function increment(operand: unknown, place: ErrorLocation): Action {
  const amount = numericOperand(operand, place);
  return arithmetic(amount, amount, (left, right) => left + right);
}

export function multiply(operand: unknown, place: ErrorLocation): Action {
  const factor = numericOperand(operand, place);
  return arithmetic(factor, typeof factor === 'bigint' ? 0n : 0, (left, right) => left * right);
}

export function minimum(operand: unknown, place: ErrorLocation): Action {
  return extreme(copyOperand(operand, place), -1);
}

export function maximum(operand: unknown, place: ErrorLocation): Action {
  return extreme(copyOperand(operand, place), 1);
}

export function rename(destination: readonly Token[]): Action {
  return (source) => {
    const value = source.read();
    if (value === undefined) return false;
    const target = source.at(destination);
    const inArray = [source, target].find((place) => place.passesThroughArray());
    if (inArray !== undefined) throw inArray.refuse('lies in an array, where nothing is renamed. Use $set and $unset');
    source.unset();
    target.set(value);
    return true;
  };
}

function numericOperand(operand: unknown, place: ErrorLocation): Numeric {
  if (!isNumeric(operand)) throw place.refuse('this is no finite number. Give a number or a bigint');
  return copyOperand(operand, place) as Numeric;
}

/** `combine` is written for numbers, and works on a pair of bigints as well. A fraction makes the result a number. */
function arithmetic(operand: Numeric, ifMissing: Numeric, combine: (left: number, right: number) => number): Action {
  return (target) => {
    const old = target.read();
    if (old === undefined) return target.set(ifMissing);
    if (!isNumeric(old)) throw target.refuse('is no number. Narrow the filter, or $set it to one first');
    const pair = [old, operand];
    const isExact = pair.some((each) => typeof each === 'bigint') && pair.every(isWhole);
    const [left, right] = pair.map((each) => (isExact ? BigInt(each) : Number(each))) as number[];
    const result = combine(left, right);
    if (!isNumeric(result)) throw target.refuse('would become too large for a number. Use bigints');
    return target.set(result);
  };
}

function isWhole(value: Numeric): boolean {
  return typeof value === 'bigint' || Number.isInteger(value);
}

function extreme(value: unknown, direction: 1 | -1): Action {
  return (target) => {
    const old = target.read();
    return (old === undefined || compareValues(value, old) * direction > 0) && target.set(value);
  };
}
