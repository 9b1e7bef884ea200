import { Page, PageKind } from '../page.js';
import { copyBytes, type KeyBatch } from './key-batch.js';
import { writeKey } from './keys.js';
import {
  cellAt,
  copyNode,
  countOf,
  fillNode,
  keyLengthAt,
  keySizeFor,
  LONG_KEY,
  NODE_CAPACITY,
  openCell,
  SLOT_SIZE,
  usedSizeOf,
} from './node.js';
import type { Nodes } from './nodes.js';

/** The keys of a sorted batch that belong into one leaf. It deals them out to leaves, together with the leaf's own. */
export class LeafRun {
  private readonly old = Page.blank(0, PageKind.IndexLeaf);
  /** For each key of the run, how many of the leaf's own come before it. */
  private readonly positions: number[] = [];
  /** The run's place in `order`. */
  private first = 0;
  private dealtCount = 0;
  private dealtOldCount = 0;
  /** The bytes of the slots and cells that are still to be dealt out. */
  private size = 0;

  constructor(
    private readonly nodes: Nodes,
    private readonly batch: KeyBatch,
    private readonly order: Uint32Array,
  ) {}

  get isDone(): boolean {
    return this.size <= 0;
  }

  /**
   * Takes the keys of `order` from `first` up to `end`, and returns their number. It stops at a long key, and at one
   * that the leaf has.
   */
  begin(leaf: Page, first: number, end: number): number {
    copyNode(leaf, this.old);
    this.positions.length = 0;
    this.first = first;
    this.dealtCount = 0;
    this.dealtOldCount = 0;
    this.size = usedSizeOf(leaf);
    this.findPositions(leaf, end);
    return this.positions.length;
  }

  private findPositions(leaf: Page, end: number): void {
    const { positions, order } = this;
    const { bytes, starts } = this.batch;
    const oldCount = countOf(leaf);
    for (let at = this.first, position = 0; at < end; at++) {
      const start = starts[order[at]];
      const length = starts[order[at] + 1] - start;
      if (position < oldCount) position = ~this.nodes.keys.search(leaf, bytes, start, start + length);
      if (position < 0 || length >= LONG_KEY) break;
      positions.push(position);
      this.size += SLOT_SIZE + keySizeFor(length);
    }
  }

  /** The key that the next leaf will start with. */
  nextKey(): Buffer {
    const { old, batch } = this;
    if (this.positions[this.dealtCount] !== this.dealtOldCount) {
      return this.nodes.keys.read(old.bytes, cellAt(old, this.dealtOldCount));
    }
    const key = this.order[this.first + this.dealtCount];
    return batch.bytes.subarray(batch.starts[key], batch.starts[key + 1]);
  }

  /** Replaces the content of `leaf` with the next keys. */
  fill(leaf: Page): void {
    const { old, positions, order, first } = this;
    const { bytes, starts } = this.batch;
    const wantedSize = this.wantedSize();
    const total = positions.length + countOf(old);
    let { dealtCount, dealtOldCount } = this;
    let used = 0;
    fillNode(leaf, 0, 0, []);
    for (let index = 0; used < wantedSize && dealtCount + dealtOldCount < total; index++) {
      const isNew = dealtCount < positions.length && positions[dealtCount] === dealtOldCount;
      const start = isNew ? starts[order[first + dealtCount]] : cellAt(old, dealtOldCount);
      const size = keySizeFor(isNew ? starts[order[first + dealtCount] + 1] - start : keyLengthAt(old, start));
      if (used + SLOT_SIZE + size > NODE_CAPACITY) break;
      used += SLOT_SIZE + size;
      const cell = openCell(leaf, index, size);
      if (isNew) writeKey(leaf.bytes, cell, bytes, start, starts[order[first + dealtCount++] + 1], 0);
      else copyBytes(old.bytes, start, start + size, leaf.bytes, cell);
      if (!isNew) dealtOldCount++;
    }
    this.dealtCount = dealtCount;
    this.dealtOldCount = dealtOldCount;
    this.size = dealtCount + dealtOldCount < total ? Math.max(this.size - used, 1) : 0;
  }

  /** Keys that all go to one place suggest ascending keys, which leave full leaves behind. Others share the room. */
  private wantedSize(): number {
    const { positions, size } = this;
    if (size <= NODE_CAPACITY || positions[0] === positions[positions.length - 1]) return NODE_CAPACITY;
    return size / Math.ceil(size / NODE_CAPACITY);
  }
}
