// The kinds of value that operators take as operands.

import type { Members } from '../../../json/value/members.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { isObject } from '../../../values/order.js';
import { describeValue, isAnyNumber, isNullish, isNumber, type Numeric } from './types.js';

export const WRONG_KIND: unique symbol = Symbol('wrong kind');

export interface Kind<Value> {
  /** Completes the sentence "this must be …". */
  readonly expected: string;
  /** Whether a null or missing operand makes the operator return null. */
  readonly passesNull: boolean;
  readonly convert: (value: unknown, place: ErrorLocation) => Value | typeof WRONG_KIND;
}

export function kind<Value>(expected: string, convert: Kind<Value>['convert']): Kind<Value> {
  return { expected, passesNull: false, convert };
}

export function orNull<Value>({ expected, convert }: Kind<Value>): Kind<Value> {
  return { expected, passesNull: true, convert };
}

/** For an operand that may be left out. The operator then gets `undefined`. */
export function optional<Value>(required: Kind<Value>): Kind<Value | undefined> {
  return required;
}

/** For an operand that may be null or missing, which the operator gets as `undefined`. */
export function nullable<Value>({ expected, convert }: Kind<Value>): Kind<Value | undefined> {
  return kind(expected, (value, place) => (isNullish(value) ? undefined : convert(value, place)));
}

/** Converts a value, or throws the error that says what it should have been. */
export function asKind<Value>({ expected, convert }: Kind<Value>, value: unknown, place: ErrorLocation): Value {
  const converted = convert(value, place);
  if (converted === WRONG_KIND) throw place.refuse(`this must be ${expected}, but it is ${describeValue(value)}`);
  return converted;
}

export function integerIn(low: number, high: number, expected = `a whole number from ${low} to ${high}`): Kind<number> {
  return kind(expected, (value) => {
    const number = isAnyNumber(value) ? Number(value) : Number.NaN;
    return Number.isInteger(number) && number >= low && number <= high ? number + 0 : WRONG_KIND;
  });
}

export function oneOf<Word extends string>(...words: Word[]): Kind<Word> {
  const expected = `one of ${words.map((word) => `'${word}'`).join(', ')}`;
  return kind(expected, (value) => words.find((word) => word === value) ?? WRONG_KIND);
}

const MAX_INT = 2 ** 31 - 1;

export const ANY = kind<unknown>('a value', (value) => value);
export const NUMBER = kind<Numeric>('a number', (value) =>
  isNumber(value) ? value : isAnyNumber(value) ? Number(value) : WRONG_KIND,
);
export const INT = integerIn(-MAX_INT - 1, MAX_INT, 'a whole number of 32 bits');
export const INDEX = integerIn(0, MAX_INT, 'a whole number from 0 on');
export const COUNT = integerIn(1, MAX_INT, 'a whole number from 1 on');
export const STRING = kind<string>('a string', (value) => (typeof value === 'string' ? value : WRONG_KIND));
export const BOOLEAN = kind<boolean>('true or false', (value) => (typeof value === 'boolean' ? value : WRONG_KIND));
export const ARRAY = kind<readonly unknown[]>('an array', (value) => (Array.isArray(value) ? value : WRONG_KIND));
export const OBJECT = kind<Members>('an object', (value) => (isObject(value) ? value : WRONG_KIND));
/** A date, as its milliseconds. */
export const TIME = kind<number>('a date', (value) => (value instanceof Date ? value.getTime() : WRONG_KIND));
