// Decides how much of a query's order an index can supply.

import { rankStart } from '../../indexes/keys/key.js';
import type { KeyRange } from '../../indexes/rows/stored-index.js';
import { type Collation, Rank } from '../../values/order.js';
import type { SortKey } from '../arguments/sort.js';
import { sharesCollation } from '../filter/tests/column.js';
import type { Direction, IndexScan, Ordering, Probe } from './plan.js';
import { isFreeOfRepeats } from './probe.js';

export const OID_ORDER: Ordering = { keys: [], oidDirection: 1 };

export interface OrderedScans {
  readonly scans: readonly IndexScan[];
  /** How many paths of the ordering they follow. */
  readonly keyCount: number;
  /** Whether they follow all of the ordering, down to the oid. */
  readonly isWhole: boolean;
}

export function orderingOf(sort: readonly SortKey[]): Ordering {
  if (sort.length === 0) return OID_ORDER;
  const { subject, direction } = sort[sort.length - 1];
  const keys = (subject === 'oid' ? sort.slice(0, -1) : sort) as Ordering['keys'];
  return { keys, oidDirection: subject === 'oid' ? direction : 1 };
}

/**
 * Splits a probe into as few scans as possible that are each in order. With an index on (status, at), a sort by `at`
 * takes one scan for each status of an `$in`.
 */
export function orderedScansOf(probe: Probe, ordering: Ordering, collation: Collation): OrderedScans | undefined {
  const { index, sortColumns } = probe;
  const { keys } = ordering;
  let best: { start: number; directions: Direction[]; keyCount: number } | undefined;
  for (let start = probe.fixedCount; start <= probe.equalityCount; start++) {
    const directions: Direction[] = [];
    let keyCount = 0;
    for (; keyCount < keys.length && canOrderBy(probe, keyCount, collation); keyCount++) {
      const column = sortColumns[keyCount];
      if (column > start + directions.length) break;
      if (column === start + directions.length) directions.push(keys[keyCount].direction);
    }
    if (keyCount === keys.length && start + directions.length === index.paths.length) {
      directions.push(ordering.oidDirection);
      return { scans: split(probe, start, directions), keyCount, isWhole: true };
    }
    if (directions.length > 0 && keyCount > (best?.keyCount ?? 0)) best = { start, directions, keyCount };
  }
  // The entries of one document would not be neighbours, so repeats could not be dropped.
  if (best === undefined || !isFreeOfRepeats(probe)) return undefined;
  return { scans: split(probe, best.start, best.directions), keyCount: best.keyCount, isWhole: false };
}

/** Whether the keys of a column are in the order of the path at `position` of the ordering. */
export function canOrderBy(probe: Probe, position: number, collation: Collation): boolean {
  const { index, fixedCount, points } = probe;
  const column = probe.sortColumns[position];
  if (column < 0 || index.entry.multikey[column]) return false;
  if (sharesCollation(index.ignoresCase, collation)) return true;
  if (column !== fixedCount || points.length === 0) return false;
  // Dates and numbers have one order under every collation.
  const prefix = points[0].slice(0, column).join('');
  const texts = { low: prefix + rankStart(Rank.Text), high: prefix + rankStart(Rank.Bytes), isPoint: false };
  return index.eachOid(texts, () => false);
}

/** Whether the probe holds the places that the ordering measures, behind columns that are held to given values. */
export function canOrderByDistance({ index, boundCount }: Probe, { keys: [key] }: Ordering): boolean {
  const { sphere } = index.entry;
  return key?.near?.boundOf !== undefined && sphere === boundCount - 1 && index.paths[sphere].id === key.subject.id;
}

/** All of a probe in its stored order, for a query that only counts. */
export function unorderedScanOf(probe: Probe): IndexScan {
  return { probe, ranges: probe.ranges, prefix: [], directions: [] };
}

function split(probe: Probe, start: number, directions: readonly Direction[]): IndexScan[] {
  const scans: (IndexScan & { ranges: KeyRange[] })[] = [];
  probe.ranges.forEach((range, position) => {
    const keys = probe.points[position];
    const last = scans.at(-1);
    if (last?.prefix.every((key, column) => key === keys[column])) last.ranges.push(range);
    else scans.push({ probe, ranges: [range], prefix: keys.slice(0, start), directions });
  });
  return scans;
}
