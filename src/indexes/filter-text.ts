// The filter of a partial index as the catalog stores it: JSON text in which every array starts with a tag.
//
//   ["array", …]   ["date", milliseconds]   ["bytes", base64]   ["bigint", digits]   ["number", "Infinity"]
//   ["extended", base64, the id of the type]
//
// The cursors of pages use it too, and write a sort value of an empty array as ["nothing"].

import { isDate, isUint8Array } from '../../storage/platform/index.js';
import { extendedTypeOf, typeWithId } from '../extended/table.js';
import type { Members } from '../json/value/members.js';

/** `filter` must have passed the filter parser, which bounds its size and depth. */
export function encodeFilter(filter: unknown): string {
  return JSON.stringify(tagged(filter));
}

export function decodeFilter(text: string): Members {
  return JSON.parse(text, (_name, value: unknown) => (Array.isArray(value) ? untagged(value) : value)) as Members;
}

function tagged(value: unknown): unknown {
  if (value === undefined) return ['nothing'];
  if (typeof value === 'bigint') return ['bigint', String(value)];
  if (typeof value === 'number' && !Number.isFinite(value)) return ['number', String(value)];
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return ['array', ...Array.from(value, tagged)];
  if (isDate(value)) return ['date', value.getTime()];
  if (isUint8Array(value)) return ['bytes', Buffer.from(value).toString('base64')];
  const type = extendedTypeOf(value);
  if (type !== undefined) return ['extended', Buffer.from(type.encode(value)).toString('base64'), type.id];
  return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, tagged(field)]));
}

function untagged([tag, ...parts]: unknown[]): unknown {
  const [first] = parts as string[];
  switch (tag) {
    case 'bigint':
      return BigInt(first);
    case 'number':
      return Number(first);
    case 'date':
      return new Date(first);
    case 'bytes':
      return new Uint8Array(Buffer.from(first, 'base64'));
    case 'extended':
      return typeWithId(parts[1] as number)?.decode(Buffer.from(first, 'base64'));
    case 'nothing':
      return undefined;
    default:
      return parts;
  }
}
