import { corrupt } from '../../../../storage/errors.js';
import { Cursor } from '../../../chain/read/cursor.js';
import { keyOf } from '../../../extended/key-parts.js';
import type { Cell } from '../../../geo/cells.js';
import loadGeometry from '../../../geo/lazy.js';
import type { Surroundings } from '../../../geo/regions.js';
import { DOUBLE_KEY_SIZE, oidOfEntry, scalarOfKey, valueKey } from '../../../indexes/keys/key.js';
import { goneFromIndex } from '../../../indexes/rows/lookup.js';
import { type KeyRange, startingWith } from '../../../indexes/rows/stored-index.js';
import { siftDown, siftUp } from '../../../shared/binary-heap.js';
import { keysWithin } from '../../filter/tests/place.js';
import type { Ordering, Probe, Query } from '../../plan/plan.js';
import { Distances } from './distances.js';
import { passesFilters } from './entries.js';
import type { Candidates, Examined, Source } from './source.js';

/** A cell with more entries than this is split, and not read. */
const MAX_READ_ENTRIES = 16;

/** A cell, an entry or a measured document. For the first two, `distance` is below that of all that they stand for. */
interface Pending {
  readonly distance: number;
  readonly oid: number;
  readonly isMeasured?: true;
  readonly cell?: Cell;
  /** The keys of the columns before the cell's. */
  readonly prefix?: string;
}

function order(left: Pending, right: Pending): number {
  return left.distance - right.distance || left.oid - right.oid;
}

/** Produces documents by distance, in a best-first search: it always opens the nearest of all that it has seen. */
export class NearestSource implements Source {
  private readonly heap: Pending[] = [];
  private readonly cursor: Cursor;
  private readonly near: Required<Surroundings>;
  private readonly distances: Distances;
  /** What does not come after this belongs to an earlier page. */
  private readonly floor: Pending;
  /** Kept only where a document can have several entries. */
  private readonly seen: Set<number> | undefined;

  constructor(
    private readonly probe: Probe,
    private readonly query: Query,
    private readonly examined: Examined,
  ) {
    const { documents, after } = query;
    this.cursor = new Cursor(documents.session.volume);
    const [{ subject, near }] = (query.ordering as Ordering).keys;
    this.near = near as Required<Surroundings>;
    this.distances = new Distances(subject, this.near, documents.session.builder);
    this.floor = { distance: Number(after?.values[0] ?? 0), oid: after?.oid ?? 0 };
    this.seen = probe.index.entry.multikey.includes(true) ? new Set() : undefined;
    for (const prefix of new Set(probe.points.map((keys) => keys.join('')))) {
      for (const face of loadGeometry().Cell.FACES) this.addCell(face, prefix);
    }
  }

  read(output: Candidates, count: number): boolean {
    const { heap } = this;
    for (let left = count; left > 0 && heap.length > 0; ) {
      const [{ oid, isMeasured, cell, prefix = '' }] = heap;
      const last = heap.pop() as Pending;
      if (heap.length > 0) siftDown(heap, last, order);
      if (cell !== undefined) this.openCell(cell, prefix);
      else if (!isMeasured) this.openDocument(oid);
      else output.oids[output.size++] = oid;
      if (isMeasured) left--;
    }
    return heap.length > 0;
  }

  private addCell(cell: Cell, prefix: string): void {
    const distance = this.near.boundOf(cell, this.floor.distance);
    if (distance !== undefined) siftUp(this.heap, { distance, oid: 0, cell, prefix }, order);
  }

  private openCell(cell: Cell, prefix: string): void {
    const { index } = this.probe;
    const { low, high } = keysWithin(cell);
    const range = { low: prefix + low, high: prefix + high, isPoint: false };
    const count = index.count(range);
    this.examined.keys++;
    const children = count > MAX_READ_ENTRIES ? cell.children : [];
    for (const child of children) this.addCell(child, prefix);
    if (children.length === 0 && count > 0) this.addEntries(range, prefix);
    else if (count > 0 && this.seen !== undefined)
      this.addEntries(startingWith(prefix + valueKey(cell.number)), prefix);
  }

  private addEntries(range: KeyRange, prefix: string): void {
    const { probe } = this;
    const { Cell } = loadGeometry();
    probe.index.scan(range, false, (bytes, start, end) => {
      this.examined.keys++;
      const oid = oidOfEntry(bytes, start, end);
      if (!passesFilters(probe, oid, bytes, start, end)) return true;
      const number = scalarOfKey(keyOf(bytes, start + prefix.length, start + prefix.length + DOUBLE_KEY_SIZE));
      if (!Number.isSafeInteger(number)) throw corrupt(probe.index.entry.root, 'the index under it has a wrong cell');
      const distance = this.near.boundOf(Cell.numbered(number as number), this.floor.distance);
      if (distance !== undefined) siftUp(this.heap, { distance, oid }, order);
      return true;
    });
  }

  private openDocument(oid: number): void {
    if (this.seen?.has(oid)) return;
    this.seen?.add(oid);
    this.examined.documents++;
    const root = this.query.documents.openStored(oid, this.cursor);
    if (root === undefined) throw goneFromIndex(this.probe.index.entry.root, oid);
    const [distance] = this.distances.of(root);
    if (distance === null) return;
    const measured: Pending = { distance, oid, isMeasured: true };
    if (order(measured, this.floor) > 0) siftUp(this.heap, measured, order);
  }
}
