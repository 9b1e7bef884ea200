// Reads the parts of index entries where they lie in their pages.

import { keyOf } from '../../../extended/key-parts.js';
import { compareWithKey, keyEnd, oidKey } from '../../../indexes/keys/key.js';
import type { KeyRange } from '../../../indexes/rows/stored-index.js';
import { countWhile } from '../../../shared/binary-search.js';
import { indexKeyOf } from '../../filter/tests/column.js';
import type { OidRange } from '../../plan/oid-bounds.js';
import type { Ordering, Position, Probe } from '../../plan/plan.js';

/** Makes a string of an entry, which is a range of `bytes`. */
export type KeyMaker = (bytes: Uint8Array, start: number, end: number) => string;

let scratch = Buffer.allocUnsafeSlow(256);

/** Where the column that is `count` columns behind `start` begins. */
export function afterColumns(bytes: Uint8Array, start: number, end: number, count: number): number {
  let at = start;
  for (let column = 0; column < count; column++) at = keyEnd(bytes, at, end);
  return at;
}

/** Whether an entry in the probe's ranges also passes its filters. */
export function passesFilters(probe: Probe, oid: number, bytes: Uint8Array, start: number, end: number): boolean {
  if (probe.oids !== undefined && !holdsOid(probe.oids, oid)) return false;
  for (const { column, ranges } of probe.filters) {
    if (!holdsKey(ranges, bytes, afterColumns(bytes, start, end, column), end)) return false;
  }
  return true;
}

function holdsOid(ranges: readonly OidRange[], oid: number): boolean {
  const range = ranges[countWhile(ranges, ({ high }) => oid >= high)];
  return range !== undefined && oid >= range.low;
}

function holdsKey(ranges: readonly KeyRange[], bytes: Uint8Array, start: number, end: number): boolean {
  for (let first = 0, last = ranges.length - 1; first <= last; ) {
    const middle = (first + last) >>> 1;
    if (compareWithKey(bytes, start, end, ranges[middle].low) < 0) last = middle - 1;
    else if (compareWithKey(bytes, start, end, ranges[middle].high) >= 0) first = middle + 1;
    else return true;
  }
  return false;
}

/**
 * Makes sort keys: strings that compare as the entries do in the ordering, whichever index they come from. They hold
 * the first `keyCount` paths, and the oid if `withOid` is set. The bytes of a descending path are inverted.
 */
export function sortKeyMaker(probe: Probe, ordering: Ordering, keyCount: number, withOid: boolean): KeyMaker {
  const columns = probe.sortColumns.slice(0, keyCount);
  const masks = columns.map((_, position) => maskOf(ordering.keys[position].direction));
  const oidColumn = probe.index.paths.length;
  if (withOid) columns.push(oidColumn);
  if (withOid) masks.push(maskOf(ordering.oidDirection));
  return (bytes, start, end) => {
    let length = 0;
    for (let position = 0; position < columns.length; position++) {
      const first = afterColumns(bytes, start, end, columns[position]);
      const last = columns[position] === oidColumn ? end : keyEnd(bytes, first, end);
      if (length + last - first > scratch.length) scratch = Buffer.concat([scratch], 2 * (length + last - first));
      for (let at = first; at < last; at++) scratch[length++] = bytes[at] ^ masks[position];
    }
    return keyOf(scratch, 0, length);
  };
}

/** The sort key that an entry at `position` would have. */
export function sortKeyAt({ values, oid }: Position, probe: Probe, ordering: Ordering): string {
  const keys = values.map((value, at) =>
    masked(indexKeyOf(value, probe.index.ignoresCase), ordering.keys[at].direction),
  );
  return keys.join('') + masked(oidKey(oid), ordering.oidDirection);
}

function maskOf(direction: number): number {
  return direction < 0 ? 0xff : 0;
}

function masked(key: string, direction: number): string {
  return keyOf(Buffer.from(key, 'latin1').map((byte) => byte ^ maskOf(direction)));
}
