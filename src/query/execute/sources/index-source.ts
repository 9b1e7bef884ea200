// Reads an index in any mix of directions. All keys are stored ascending. Where the next column runs the other way, as
// the oid does in a descending sort, the entries are read in groups that tie on the columns so far. A small group is
// reversed in memory, and a large one is read on its own from its other end.

import type { KeyVisitor } from '../../../../storage/btree/scan.js';
import { corrupt } from '../../../../storage/errors.js';
import { keyOf } from '../../../extended/key-parts.js';
import { ABOVE_ALL, oidAt, oidKey, oidOfEntry, oidStart } from '../../../indexes/keys/key.js';
import { justBefore, type KeyRange } from '../../../indexes/rows/stored-index.js';
import { countWhile } from '../../../shared/binary-search.js';
import { pinHiddenClass } from '../../../shared/hidden-class.js';
import { indexKeyOf } from '../../filter/tests/column.js';
import type { IndexScan, Ordering, Position } from '../../plan/plan.js';
import { isUnfiltered } from '../../plan/probe.js';
import { afterColumns, type KeyMaker, passesFilters } from './entries.js';
import type { Candidates, Examined, Source } from './source.js';

const MAX_REVERSED_GROUP = 8;

/** Entries that are still to be read. They tie on the first `depth` of the scan's ordered columns. */
interface Segment {
  low: string;
  high: string;
  depth: number;
}

const NO_BYTES: Uint8Array = Buffer.alloc(0);

export class IndexSource implements Source {
  /** A stack, with the next segment on top. */
  private segments: Segment[] = [{ low: '', high: ABOVE_ALL, depth: 0 }];
  private readonly isFiltered: boolean;

  constructor(
    private readonly scan: IndexScan,
    private readonly examined: Examined,
    private readonly makeKey: KeyMaker | undefined,
  ) {
    this.isFiltered = !isUnfiltered(scan.probe);
  }

  /**
   * Leaves out the entries up to `position`. Where the scan follows only the first `keyCount` paths of the ordering,
   * those that tie with it stay.
   */
  startAfter({ values, oid }: Position, { keys }: Ordering, keyCount: number): void {
    const { probe, prefix, directions } = this.scan;
    const segments: Segment[] = [];
    let tied = prefix.join('');
    const addRest = (key: string, justBelow: string): void => {
      const depth = segments.length;
      const isUpward = directions[depth] > 0;
      segments.push({
        low: isUpward ? tied + key + ABOVE_ALL : tied,
        high: tied + (isUpward ? ABOVE_ALL : justBelow),
        depth,
      });
      tied += key;
    };
    let order = 0;
    for (let position = 0; position < keyCount && order === 0; position++) {
      const key = indexKeyOf(values[position], probe.index.ignoresCase);
      const fixed = prefix[probe.sortColumns[position]];
      if (fixed !== undefined) order = fixed === key ? 0 : (fixed < key ? -1 : 1) * keys[position].direction;
      else if (probe.sortColumns[position] === prefix.length + segments.length) addRest(key, key);
    }
    const reachesOid = prefix.length + directions.length > probe.index.paths.length;
    if (order === 0 && reachesOid) addRest(oidKey(oid), justBefore(oidKey(oid)));
    else if (order >= 0) segments.push({ low: tied, high: tied + ABOVE_ALL, depth: segments.length });
    this.segments = segments;
  }

  read(output: Candidates, count: number): boolean {
    const { segments, examined } = this;
    const stopAt = output.size + count;
    // Filters may reject every entry, and the caller must get its turn all the same.
    const keyLimit = this.isFiltered ? examined.keys + 2 * count : Number.POSITIVE_INFINITY;
    while (segments.length > 0 && output.size < stopAt && examined.keys < keyLimit) {
      const segment = segments[segments.length - 1];
      const turn = this.turnAfter(segment.depth);
      if (turn >= this.scan.directions.length) this.readStraight(segment, output, stopAt, keyLimit);
      else this.readGroups(segment, turn, output, stopAt, keyLimit);
    }
    return segments.length > 0;
  }

  skip(count: number): number {
    const { segments } = this;
    let skipped = 0;
    while (skipped < count && segments.length > 0) {
      const segment = segments[segments.length - 1];
      const size = this.countIn(segment.low, segment.high);
      const left = count - skipped;
      if (size <= left) segments.pop();
      skipped += size <= left ? size : this.skipWithin(segment, left);
    }
    return skipped;
  }

  /** The first ordered column after `depth` that has another direction. */
  private turnAfter(depth: number): number {
    const { directions } = this.scan;
    let turn = depth + 1;
    while (turn < directions.length && directions[turn] === directions[depth]) turn++;
    return turn;
  }

  private isDownward({ depth }: Segment): boolean {
    const { directions } = this.scan;
    return depth < directions.length && directions[depth] < 0;
  }

  private readStraight(segment: Segment, output: Candidates, stopAt: number, keyLimit: number): void {
    const isDone = this.visit(segment, (bytes, start, end) => {
      this.append(output, oidOfEntry(bytes, start, end), bytes, start, end);
      if (output.size < stopAt && this.examined.keys < keyLimit) return true;
      const entry = keyOf(bytes, start, end);
      this.pass(segment, entry, justBefore(entry));
      return false;
    });
    if (isDone) this.segments.pop();
  }

  private readGroups(segment: Segment, turn: number, output: Candidates, stopAt: number, keyLimit: number): void {
    const { prefix, directions } = this.scan;
    const maxSize = this.turnAfter(turn) === directions.length ? MAX_REVERSED_GROUP : 1;
    const columnCount = prefix.length + turn;
    const turnsAtOid = columnCount === this.scan.probe.index.paths.length;
    // The leading columns of the current group. No page changes during a scan, so they are read where they lie.
    const group = { bytes: NO_BYTES, start: 0, length: 0 };
    let groupSize = 0;
    let groupStart = output.size;
    const isDone = this.visit(segment, (bytes, start, end) => {
      const oid = oidStart(bytes, start, end);
      const length = (turnsAtOid ? oid : afterColumns(bytes, start, end, columnCount)) - start;
      if (length !== group.length || differ(bytes, start, group.bytes, group.start, length)) {
        if (groupSize > 1) reverseFrom(output, groupStart);
        groupStart = output.size;
        group.bytes = bytes;
        group.start = start;
        group.length = length;
        if (groupSize > 0 && (output.size >= stopAt || this.examined.keys >= keyLimit)) return false;
        groupSize = 0;
      }
      this.append(output, oidAt(bytes, oid, end), bytes, start, end);
      return ++groupSize <= maxSize;
    });
    if (isDone) {
      reverseFrom(output, groupStart);
      this.segments.pop();
      return;
    }
    // The scan stopped at the start of this group, or found it too large.
    const key = keyOf(group.bytes, group.start, group.start + group.length);
    if (groupSize > maxSize) {
      output.size = groupStart;
      this.pass(segment, key, key);
      this.segments.push({ low: key, high: key + ABOVE_ALL, depth: turn });
    } else if (this.isDownward(segment)) {
      segment.high = key + ABOVE_ALL;
    } else {
      segment.low = key;
    }
  }

  /** Skips `count` entries of a larger segment, or fewer if it has to enter a group. Returns their number. */
  private skipWithin(segment: Segment, count: number): number {
    const { prefix, directions } = this.scan;
    const turn = this.turnAfter(segment.depth);
    const isStraight = turn >= directions.length;
    const { low, high } = segment;
    let key = '';
    const takeKey: KeyVisitor = (bytes, start, end) => {
      key = keyOf(bytes, start, isStraight ? end : afterColumns(bytes, start, end, prefix.length + turn));
      return false;
    };
    this.visit(segment, takeKey, isStraight ? count - 1 : count);
    if (key === '') throw corrupt(this.scan.probe.index.entry.root, 'the index under it has fewer keys than it counts');
    this.pass(segment, key, isStraight ? justBefore(key) : key);
    if (isStraight) return count;
    this.segments.push({ low: key, high: key + ABOVE_ALL, depth: turn });
    return this.isDownward(segment) ? this.countIn(key + ABOVE_ALL, high) : this.countIn(low, key);
  }

  /** Removes from a segment all entries up to those that start with `key`, these included. */
  private pass(segment: Segment, key: string, justBelow: string): void {
    if (this.isDownward(segment)) segment.high = justBelow;
    else segment.low = key + ABOVE_ALL;
  }

  private append(output: Candidates, oid: number, bytes: Uint8Array, start: number, end: number): void {
    this.examined.keys++;
    if (this.isFiltered && !passesFilters(this.scan.probe, oid, bytes, start, end)) return;
    if (this.makeKey !== undefined) output.keys[output.size] = this.makeKey(bytes, start, end);
    output.oids[output.size++] = oid;
  }

  /** Visits the entries of a segment that lie in the scan's ranges. Returns false if `visit` did. */
  private visit(segment: Segment, visit: KeyVisitor, skip = 0): boolean {
    const { index } = this.scan.probe;
    const isDownward = this.isDownward(segment);
    let left = skip;
    return this.eachRange(segment.low, segment.high, isDownward, (range) => {
      if (!index.scan(range, isDownward, visit, left)) return false;
      if (left > 0) left -= index.count(range);
      return true;
    });
  }

  private countIn(low: string, high: string): number {
    let count = 0;
    this.eachRange(low, high, false, (range) => {
      count += this.scan.probe.index.count(range);
      return true;
    });
    return count;
  }

  private eachRange(low: string, high: string, isDownward: boolean, visit: (range: KeyRange) => boolean): boolean {
    const { ranges } = this.scan;
    const first = countWhile(ranges, (range) => range.high <= low);
    const end = countWhile(ranges, (range) => range.low < high);
    for (let step = 0; step < end - first && low < high; step++) {
      const range = ranges[isDownward ? end - 1 - step : first + step];
      const part = {
        low: range.low < low ? low : range.low,
        high: range.high > high ? high : range.high,
        isPoint: false,
      };
      this.examined.keys++;
      if (!visit(part)) return false;
    }
    return true;
  }
}

/** Neighbours in an index start alike, so this goes from the end. */
function differ(left: Uint8Array, leftStart: number, right: Uint8Array, rightStart: number, length: number): boolean {
  for (let at = length - 1; at >= 0; at--) if (left[leftStart + at] !== right[rightStart + at]) return true;
  return false;
}

function reverseFrom({ oids, keys, size }: Candidates, start: number): void {
  for (let left = start, right = size - 1; left < right; left++, right--) {
    [oids[left], oids[right]] = [oids[right], oids[left]];
    if (keys.length > 0) [keys[left], keys[right]] = [keys[right], keys[left]];
  }
}

pinHiddenClass(IndexSource, { probe: { filters: [] } });
