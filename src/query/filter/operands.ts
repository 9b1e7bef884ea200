import { isRegExp } from '../../../storage/platform/index.js';
import { bsonMode } from '../../extended/bson-mode.js';
import { isMembers } from '../../json/value/members.js';
import { excerpt } from '../../json/value/scalar.js';
import type { ErrorLocation } from '../../values/error-location.js';
import { copyOperand, isOperatorName, namesAt, undefinedAt } from '../arguments/operand.js';

/** For operators of NeDB, LokiJS and MongoDB that have another spelling here. */
const REPLACEMENTS = new Map([
  ['$between', '{ $gte: low, $lte: high }'],
  ['$contains', '$all'],
  ['$containsAny', '$in'],
  ['$containsNone', '$nin'],
  ['$containsString', '$regex'],
  ['$aeq', '$in with each form of the value'],
  ['$within', '$geoWithin'],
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
      '$geoWithin, $geoIntersects, $near, $nearSphere, ' +
      '$bitsAllSet, $bitsAnySet, $bitsAllClear or $bitsAnyClear. To match an object with such a field, put it under $eq';
  return place.refuse(`${excerpt(name)} is not an operator on a value. Use ${advice}`);
}

/** A value to compare with. An infinity is never stored, but it makes a natural bound. */
export function comparand(operand: unknown, place: ErrorLocation): unknown {
  if (typeof operand === 'string' || (typeof operand === 'number' && !Number.isNaN(operand))) return operand;
  if (operand === undefined) throw undefinedAt(place);
  if (isRegExp(operand) && !bsonMode.isOn) throw place.refuse('a RegExp cannot be compared. Use $regex, or $not');
  // What looks like {} may hold operators under symbols.
  if (isMembers(operand) && Object.keys(operand).length === 0) namesAt(operand, place);
  return copyOperand(operand, place);
}
