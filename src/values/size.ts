import { MAX_DEPTH } from '../../storage/limits.js';
import { extendedTypeOf } from '../extended/table.js';
import type { Members } from '../json/value/members.js';

/** The size of a value that is computed or gathered, as `sizeOf` estimates it. */
export const MAX_VALUE_SIZE = 128 * 2 ** 20;

/** What every value is reckoned to take, beyond its content. */
export const VALUE_SIZE = 16;
const CONTAINER_SIZE = 32;

/**
 * Estimates the bytes of memory that a value takes, counting a shared part each time it occurs. It stops once the size
 * passes `MAX_VALUE_SIZE`, and returns infinity for a value that nests too deep.
 */
export function sizeOf(value: unknown): number {
  return addSize(value, 0, 0);
}

function addSize(value: unknown, before: number, depth: number): number {
  if (typeof value === 'string') return before + VALUE_SIZE + value.length;
  if (typeof value !== 'object' || value === null) return before + VALUE_SIZE;
  let size = before + VALUE_SIZE + CONTAINER_SIZE;
  const type = Array.isArray(value) ? undefined : extendedTypeOf(value);
  if (type !== undefined) return size + type.byteLength(value);
  if (depth > MAX_DEPTH) return Number.POSITIVE_INFINITY;
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length && size <= MAX_VALUE_SIZE; index++) {
      size = addSize(value[index], size, depth + 1);
    }
  } else {
    for (const name in value) if (size <= MAX_VALUE_SIZE) size = addSize((value as Members)[name], size, depth + 1);
  }
  return size;
}
