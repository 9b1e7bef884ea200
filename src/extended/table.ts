// The types of value that JSON lacks. To add one, write its row in a file of its own and list it here.

import { BINARY_DATA, BYTES, FLOATS } from './bytes.js';
import { DATE } from './date.js';
import { DECIMAL } from './decimal.js';
import { DOUBLE } from './double.js';
import { OBJECT_ID } from './object-id.js';
import type { Rank } from './rank.js';
import { RARE_TYPES } from './rare.js';
import { TIMESTAMP } from './timestamp.js';
import type { ExtendedType } from './type.js';
import { typeIdOf } from './value.js';

export const EXTENDED_TYPES: readonly ExtendedType[] = [
  DATE,
  BYTES,
  OBJECT_ID,
  DECIMAL,
  FLOATS,
  BINARY_DATA,
  TIMESTAMP,
  DOUBLE,
  ...RARE_TYPES,
];

const byId: ExtendedType[] = [];
const byRank: ExtendedType[] = [];
for (const type of EXTENDED_TYPES) {
  byId[type.id] = type;
  byRank[type.rank] ??= type;
}

/** Returns `undefined` for all that JSON has, and for all that cannot be stored. */
export function extendedTypeOf(value: unknown): ExtendedType | undefined {
  if (typeof value !== 'object' || value === null || Array.isArray(value) || value.constructor === Object)
    return undefined;
  const id = typeIdOf(value);
  if (id !== undefined) return byId[id];
  for (let index = 0; index < EXTENDED_TYPES.length; index++) {
    if (EXTENDED_TYPES[index].is(value)) return EXTENDED_TYPES[index];
  }
  return undefined;
}

export function typeWithId(id: number): ExtendedType | undefined {
  return byId[id];
}

/** The type that orders the values of a rank which JSON lacks. */
export function typeOfRank(rank: Rank): ExtendedType {
  return byRank[rank];
}

/** Any other value is returned as it is. */
export function jsonFormOf(value: unknown): unknown {
  const type = extendedTypeOf(value);
  return type === undefined ? value : type.toJson(value as object);
}

/** The size of a string or of an extended value, and 0 for any other. */
export function contentLengthOf(value: unknown): number {
  return typeof value === 'string' ? value.length : (extendedTypeOf(value)?.byteLength(value as object) ?? 0);
}
