import { MAX_DEPTH } from '../../../storage/limits.js';
import { Double } from '../../extended/double.js';
import { extendedTypeOf } from '../../extended/table.js';
import { checkExpandedSize } from '../../json/value/expanded-size.js';
import { isMembers, lossIn, type Members } from '../../json/value/members.js';
import { checkBigInt, notFinite, Refusal, resolveObject, setOwn, tooDeep } from '../../json/value/value.js';
import { isReferenceField, mongoDialect } from '../../values/dialect.js';
import type { ErrorLocation } from '../../values/error-location.js';

/** The names in an object of paths or operators. A hidden one is an error, since ignoring it could widen a match. */
export function namesAt(members: Members, place: ErrorLocation): string[] {
  const loss = lossIn(members);
  if (loss !== undefined) throw place.refuse(loss);
  return Object.keys(members);
}

export function isOperatorName(name: string): boolean {
  return name.startsWith('$') && !isReferenceField(name);
}

export function hasOperators(value: unknown): value is Members {
  if (!isMembers(value)) return false;
  for (const name in value) if (isOperatorName(name)) return true;
  return false;
}

export function isNumeric(value: unknown): value is number | bigint {
  return typeof value === 'bigint' || Number.isFinite(value);
}

export function isWhole(value: unknown): value is number | bigint {
  return typeof value === 'bigint' || Number.isInteger(value);
}

/** The elements of an operand that must be an array. A hole comes out as `undefined`. */
export function listAt(operand: unknown, place: ErrorLocation, what: string): unknown[] {
  if (!Array.isArray(operand)) throw place.refuse(`this must be an array of ${what}. Put them in brackets`);
  return Array.from(operand);
}

export function checkDepth(place: ErrorLocation): void {
  if (place.depth > MAX_DEPTH) throw place.refuse(`it nests more than ${MAX_DEPTH} levels deep. Flatten it`, 'LIMIT');
}

/** Rejects a whole filter, update or pipeline that repeats its parts so often that parsing it would fill the heap. */
export function checkSize(argument: unknown, place: ErrorLocation): void {
  try {
    checkExpandedSize(argument);
  } catch (error) {
    throw error instanceof Refusal ? place.restate(Refusal.toError(error, place.pointer)) : error;
  }
}

export function undefinedAt(place: ErrorLocation): Error {
  return place.refuse('the value is undefined. Use null, or leave it out');
}

/** A copy of a value as it would be stored. A field that is `undefined` is an error, unless it is to be left out. */
export function copyOperand(operand: unknown, place: ErrorLocation, omitsUndefined = false): unknown {
  if (typeof operand === 'string' || Number.isFinite(operand)) return operand;
  try {
    return copy(operand, '', 0, omitsUndefined);
  } catch (error) {
    throw error instanceof Refusal ? place.restate(Refusal.toError(error, place.pointer)) : error;
  }
}

function copy(given: unknown, key: string | number, depth: number, omitsUndefined: boolean): unknown {
  const value = typeof given === 'object' && given !== null ? resolveObject(given, key) : given;
  if (value === undefined && omitsUndefined && depth > 0 && typeof key === 'string') return undefined;
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
  if (typeof value === 'bigint') checkBigInt(value);
  if (isNumeric(value)) return value;
  if (typeof value !== 'object') return notFinite(value).value;
  // The mark of a whole double matters only in a value that is going to be stored. The server leaves it only there.
  if (value instanceof Double && !omitsUndefined && mongoDialect.current === undefined) return value.value;
  const type = extendedTypeOf(value);
  if (type !== undefined) return type.copy(value);
  if (depth >= MAX_DEPTH) throw tooDeep();
  const children = (Array.isArray(value) ? [] : {}) as Members;
  for (const name of Array.isArray(value) ? value.keys() : Object.keys(value)) {
    try {
      const child = copy((value as Members)[name], name, depth + 1, omitsUndefined);
      if (child !== undefined) setOwn(children, name as string, child);
    } catch (error) {
      throw Refusal.under(error, value, name);
    }
  }
  return children;
}
