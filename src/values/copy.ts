import { extendedTypeOf } from '../extended/table.js';
import type { Members } from '../json/value/members.js';
import { rounded } from '../json/value/scalar.js';
import { setOwn } from '../json/value/value.js';

/** A deep copy of a value that was stored or computed. */
export function copyOf(value: unknown, roundsBigInts: boolean): unknown {
  if (typeof value === 'bigint') return roundsBigInts ? rounded(value) : value;
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((element) => copyOf(element, roundsBigInts));
  const type = extendedTypeOf(value);
  if (type !== undefined) return type.copy(value);
  const copy: Members = { ...value };
  for (const name of Object.keys(copy)) {
    const field = copy[name];
    if (typeof field === 'object' || typeof field === 'bigint') setOwn(copy, name, copyOf(field, roundsBigInts));
  }
  return copy;
}
