import { bsonMode } from '../../extended/bson-mode.js';
import type { Members } from '../../json/value/members.js';
import { checkBigInt, isPlainObject, resolveObject, unstorable } from '../../json/value/value.js';
import { schemaFormOf } from './stored-type.js';

// One bit for each kind of value that a schema can tell apart, so that `type` is a mask.
export const NULL = 1;
export const BOOLEAN = 2;
export const INTEGER = 4;
export const FRACTION = 8;
export const STRING = 16;
export const ARRAY = 32;
export const OBJECT = 64;
export const NUMBER = INTEGER | FRACTION;
export const CONTAINER = ARRAY | OBJECT;
export const ANY = NULL | BOOLEAN | NUMBER | STRING | CONTAINER;

export type Scalar = null | boolean | number | bigint | string;

/**
 * A value as a schema sees it, one level deep: after `toJSON`, with extended values in their JSON form, and a `bigint` only
 * where a double would not do. `undefined` stays, for a member that is left out.
 */
export function view(value: unknown, key: string | number): unknown {
  if (typeof value === 'object') {
    if (value === null) return null;
    // As in generated code, arrays and objects each have their own read of `toJSON`.
    if (Array.isArray(value)) return (value as { toJSON?: unknown }).toJSON ? viewInstance(value, key) : value;
    return value.constructor === Object && (value as Members).toJSON === undefined ? value : viewInstance(value, key);
  }
  if (typeof value === 'number') return bsonMode.isOn && !Number.isFinite(value) ? null : value;
  return typeof value === 'bigint' ? viewBigInt(value) : value;
}

function viewInstance(value: object, key: string | number): unknown {
  if (isPlainObject(value)) return value;
  const resolved = resolveObject(value, key);
  return typeof resolved === 'bigint' ? viewBigInt(resolved) : schemaFormOf(resolved);
}

export function viewBigInt(value: bigint): number | bigint {
  checkBigInt(value);
  const rounded = Number(value);
  return Number.isSafeInteger(rounded) ? rounded : value;
}

/** The type bit of a viewed value. Refuses what JSON cannot hold. */
export function typeOf(value: unknown): number {
  if (typeof value === 'string') return STRING;
  if (typeof value === 'object') return value === null ? NULL : Array.isArray(value) ? ARRAY : OBJECT;
  if (typeof value === 'boolean') return BOOLEAN;
  if (Number.isInteger(value) || typeof value === 'bigint') return INTEGER;
  if (Number.isFinite(value)) return FRACTION;
  throw unstorable(value);
}

export function isObject(value: unknown): value is Members {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** The viewed member, or `undefined` where JSON text would not have it. */
export function memberOf(object: Members, name: string): unknown {
  return Object.prototype.propertyIsEnumerable.call(object, name) ? view(object[name], name) : undefined;
}
