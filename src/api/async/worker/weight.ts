import { extendedTypeOf } from '../../../extended/table.js';

/** Decoding a message of this weight takes the caller's thread a few milliseconds. */
export const MESSAGE_WEIGHT = 20_000;
const BYTES_PER_UNIT = 64;

/** An estimate of the work of decoding a value: one unit for each value in it, and more for long strings and bytes. */
export function weightOf(value: unknown): number {
  if (typeof value === 'string') return 1 + value.length / BYTES_PER_UNIT;
  if (typeof value !== 'object' || value === null) return 1;
  const type = extendedTypeOf(value);
  if (type !== undefined) return 1 + type.byteLength(value) / BYTES_PER_UNIT;
  let weight = 2;
  if (Array.isArray(value)) for (const element of value) weight += weightOf(element);
  else for (const name in value) weight += weightOf((value as Record<string, unknown>)[name]);
  return weight;
}
