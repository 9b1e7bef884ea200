import { types } from 'node:util';
import { isMembers } from '../../json/value/members.js';
import { excerpt } from '../../json/value/scalar.js';
import type { ErrorLocation } from '../../values/error-location.js';
import { copyOperand, isNumeric, isOperatorName, listAt, namesAt, undefinedAt } from '../arguments/operand.js';
import type { Test, TypeName } from './condition.js';

/** MongoDB's name and number for each type. No stored value has the types that stand for nothing. */
const TYPES: readonly (readonly [alias: string, code: number | undefined, names: readonly TypeName[]])[] = [
  ['double', 1, ['double']],
  ['string', 2, ['string']],
  ['object', 3, ['object']],
  ['array', 4, ['array']],
  ['binData', 5, ['binData']],
  ['undefined', 6, []],
  ['objectId', 7, []],
  ['bool', 8, ['bool']],
  ['date', 9, ['date']],
  ['null', 10, ['null']],
  ['regex', 11, []],
  ['dbPointer', 12, []],
  ['javascript', 13, []],
  ['symbol', 14, []],
  ['int', 16, ['int']],
  ['timestamp', 17, []],
  ['long', 18, ['long']],
  ['decimal', 19, []],
  ['minKey', -1, []],
  ['maxKey', 127, []],
  ['number', undefined, ['int', 'double', 'long']],
  ['boolean', undefined, ['bool']],
];

/** For operators of NeDB, LokiJS and MongoDB that have another spelling here. */
const REPLACEMENTS = new Map([
  ['$between', '{ $gte: low, $lte: high }'],
  ['$contains', '$all'],
  ['$containsAny', '$in'],
  ['$containsNone', '$nin'],
  ['$containsString', '$regex'],
  ['$aeq', '$in with each form of the value'],
  ['$dteq', '$eq'],
  ['$and', 'it around the paths: { $and: [{ path: … }, { path: … }] }'],
  ['$or', 'it around the paths: { $or: [{ path: … }, { path: … }] }'],
]);

export function unknownOperator(name: string, place: ErrorLocation): Error {
  if (!isOperatorName(name)) {
    return place.refuse(`${excerpt(name)} is a field name among operators. Give it a dotted path of its own`);
  }
  const advice =
    REPLACEMENTS.get(name) ??
    '$eq, $ne, $gt, $gte, $lt, $lte, $in, $nin, $exists, $type, $regex, $mod, $size, $all, $elemMatch, $not, ' +
      '$bitsAllSet, $bitsAnySet, $bitsAllClear or $bitsAnyClear. To match an object with such a field, put it under $eq';
  return place.refuse(`${excerpt(name)} is not an operator on a value. Use ${advice}`);
}

/** A value to compare with. An infinity is never stored, but it makes a natural bound. */
export function comparand(operand: unknown, place: ErrorLocation): unknown {
  if (typeof operand === 'string' || (typeof operand === 'number' && !Number.isNaN(operand))) return operand;
  if (operand === undefined) throw undefinedAt(place);
  if (types.isRegExp(operand)) throw place.refuse('a RegExp cannot be compared. Use $regex, or $not');
  // What looks like {} may hold operators under symbols.
  if (isMembers(operand) && Object.keys(operand).length === 0) namesAt(operand, place);
  return copyOperand(operand, place);
}

export function existsOperand(operand: unknown, place: ErrorLocation): boolean {
  if (typeof operand !== 'boolean' && !isNumeric(operand)) throw place.refuse('this must be true or false');
  return Boolean(operand);
}

export function typeTest(operand: unknown, place: ErrorLocation): Test {
  if (!Array.isArray(operand)) return { kind: 'type', names: typeNames(operand, place) };
  if (operand.length === 0) throw place.refuse('the array is empty. Name at least one type');
  return { kind: 'type', names: Array.from(operand).flatMap((type, index) => typeNames(type, place.under(index))) };
}

function typeNames(type: unknown, place: ErrorLocation): readonly TypeName[] {
  if (type === undefined) throw undefinedAt(place);
  const known = TYPES.find(([alias, code]) => type === alias || type === code);
  if (known !== undefined) return known[2];
  const aliases = TYPES.filter(([, , names]) => names.length > 0).map(([alias]) => alias);
  throw place.refuse(`this is not the name of a type. Use one of ${aliases.join(', ')}`);
}

export function modTest(operand: unknown, place: ErrorLocation): Test {
  const numbers = listAt(operand, place, 'a divisor and a remainder');
  if (numbers.length !== 2 || !numbers.every(isNumeric)) {
    throw place.refuse('this must hold two finite numbers. Write [divisor, remainder]');
  }
  const [divisor, remainder] = numbers.map(truncated);
  if (divisor === 0n) throw place.under(0).refuse('the divisor is 0 once its fraction is cut off. Use another');
  return { kind: 'mod', divisor, remainder };
}

export function truncated(value: number | bigint): bigint {
  return typeof value === 'bigint' ? value : BigInt(Math.trunc(value));
}

export function sizeTest(operand: unknown, place: ErrorLocation): Test {
  const length = isNumeric(operand) ? Number(operand) : -1;
  if (Number.isInteger(length) && length >= 0) return { kind: 'size', length };
  throw place.refuse('this must be a whole number from 0 on. For "longer than 2", use { "path.2": { $exists: true } }');
}
