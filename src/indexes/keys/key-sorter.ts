import { compareBytes, copyBytes } from '../../../storage/btree/key-batch.js';
import type { KeyVisitor } from '../../../storage/btree/scan.js';
import type { TemporaryFile } from '../../engine/temporary-files.js';
import type { WorkSpace } from '../../engine/work-space.js';
import { siftDown } from '../../shared/binary-heap.js';
import { EntryBatch } from './entry-batch.js';

const MAX_MEMORY = 2 ** 28;
/** What a key costs beyond its bytes: its start, and its place in the sort. */
const KEY_OVERHEAD = 20;
/** Runs are written and read in blocks of about this size. Each key in a block follows its 32-bit length. */
const BLOCK_SIZE = 32 * 1024;
const LENGTH_SIZE = 4;

/** Sorts any number of keys as bytes, with no object for each as `ExternalSorter` would need. Those that exceed its memory wait as sorted runs in a temporary file. */
export class KeySorter extends EntryBatch {
  private file: TemporaryFile | undefined = undefined;
  /** Where each run starts, and where the last one ends. */
  private readonly runStarts = [0];

  constructor(private readonly space: WorkSpace) {
    super();
  }

  /** Call it between keys. */
  spillIfFull(): void {
    if (2 * this.size + this.count * KEY_OVERHEAD > Math.min(this.space.limit, MAX_MEMORY)) this.spill();
  }

  /** Visits all keys in order. */
  each(visit: (...key: Parameters<KeyVisitor>) => void): void {
    if (this.file === undefined) {
      const { bytes, starts } = this;
      const order = this.sortedOrder();
      for (let at = 0; at < order.length; at++) visit(bytes, starts[order[at]], starts[order[at] + 1]);
      return;
    }
    this.spill();
    const { file, runStarts } = this;
    const runs = runStarts.slice(1).map((end, run) => new RunReader(file.blocks(runStarts[run], end)));
    const order = (left: RunReader, right: RunReader): number => left.compare(right);
    const heap = runs.filter((run) => run.advance()).sort(order);
    while (heap.length > 0) {
      const [lowest] = heap;
      visit(lowest.block, lowest.start, lowest.end);
      const moved = lowest.advance() ? lowest : (heap.pop() as RunReader);
      if (heap.length > 0) siftDown(heap, moved, order);
    }
  }

  close(): void {
    this.file?.close();
  }

  private spill(): void {
    const { bytes, starts } = this;
    const order = this.sortedOrder();
    this.file ??= this.space.createFile();
    for (let first = 0, end = 0; first < order.length; first = end) {
      let size = 0;
      for (; end < order.length && size < BLOCK_SIZE; end++)
        size += LENGTH_SIZE + starts[order[end] + 1] - starts[order[end]];
      const block = Buffer.allocUnsafe(size);
      for (let index = first, at = 0; index < end; index++) {
        const start = starts[order[index]];
        const length = starts[order[index] + 1] - start;
        at = block.writeUInt32LE(length, at);
        copyBytes(bytes, start, start + length, block, at);
        at += length;
      }
      this.file.append(block);
    }
    this.runStarts.push(this.file.end);
    this.truncate(0);
  }
}

/** Stands on one key of a run. */
class RunReader {
  block: Buffer = Buffer.alloc(0);
  start = 0;
  end = 0;

  constructor(private readonly blocks: Iterator<Buffer>) {}

  /** Returns false at the end of the run. */
  advance(): boolean {
    if (this.end === this.block.length) {
      const next = this.blocks.next();
      if (next.done) return false;
      this.block = next.value;
      this.end = 0;
    }
    this.start = this.end + LENGTH_SIZE;
    this.end = this.start + this.block.readUInt32LE(this.end);
    return true;
  }

  compare(other: RunReader): number {
    return compareBytes(this.block, this.start, this.end, other.block, other.start, other.end);
  }
}
