import { Holding, type WorkSpace } from '../engine/work-space.js';
import { siftDown } from '../shared/binary-heap.js';
import { countWhile } from '../shared/binary-search.js';
import { pinHiddenClass } from '../shared/hidden-class.js';
import { type Run, RunFile } from './run-file.js';

/** So that a small limit does not mean a sort for every other item. */
const MIN_SLACK = 64;
/** A merge holds a block of each run. Where those do not fit its memory, it takes several passes. */
const MIN_MERGED_RUNS = 4;

type Compare<Item> = (left: Item, right: Item) => number;

/**
 * A stable sort of any number of items, of which only the first `wanted` are kept. Items that exceed its memory are
 * sorted and written to a temporary file as a *run*, and the runs are merged at the end.
 */
export class ExternalSorter<Item> {
  /** Once `wanted` items are known, the last of them. An item that does not come before it need not be added. */
  threshold: Item | undefined = undefined;
  private items: Item[] = [];
  private readonly memory: Holding;
  private file: RunFile<Item> | undefined = undefined;
  private runs: Run[] = [];

  constructor(
    private readonly space: WorkSpace,
    private readonly compare: Compare<Item>,
    /** Estimates the memory of an item. */
    private readonly sizeOf: (item: Item) => number,
    private readonly wanted: number = Number.POSITIVE_INFINITY,
  ) {
    this.memory = new Holding(space);
  }

  get hasSpilled(): boolean {
    return this.file !== undefined;
  }

  add(item: Item): void {
    this.items.push(item);
    if (this.memory.grow(this.sizeOf(item))) {
      this.spill();
    } else if (this.items.length >= (this.threshold === undefined ? this.wanted : 2 * this.wanted + MIN_SLACK)) {
      this.cut();
      this.measure();
    }
  }

  /** Removes the leading items that pass a test, in order. Call it only before a spill. */
  takeWhile(passes: (item: Item) => boolean): Item[] {
    const taken = this.items.splice(0, countWhile(this.cut(), passes));
    this.measure();
    return taken;
  }

  /** Writes items that are in order already. Among equal items they come before all that are still in memory. */
  addRun(sorted: Iterable<Item>): void {
    this.file ??= new RunFile(this.space);
    this.runs.push(this.file.write(sorted));
  }

  /** Ends the sort. The result can be read once, and closes the file when it ends or is left. */
  sorted(): IterableIterator<Item> {
    if (this.file === undefined) return this.cut().splice(0).values();
    // The next stage needs the memory.
    this.spill();
    return this.merged(this.file);
  }

  /** Until then, what `sorted` has returned counts against the call's memory. */
  close(): void {
    this.file?.close();
    this.memory.resize(0);
  }

  private measure(): void {
    this.memory.resize(this.items.reduce((size, kept) => size + this.sizeOf(kept), 0));
  }

  private spill(): void {
    this.addRun(this.cut().splice(0));
    this.memory.resize(0);
  }

  private cut(): Item[] {
    const items = this.items.sort(this.compare);
    if (items.length >= this.wanted) {
      items.length = this.wanted;
      this.threshold = items.at(-1);
    }
    return items;
  }

  private *merged(file: RunFile<Item>): Generator<Item> {
    const read = (runs: Run[]): Iterator<Item>[] => runs.map((run) => file.read(run));
    const width = Math.max(MIN_MERGED_RUNS, Math.floor(this.space.limit / 2 / file.largestBlock));
    try {
      while (this.runs.length > width) {
        const runs = this.runs.splice(0);
        while (runs.length > 0) this.addRun(this.merge(read(runs.splice(0, width))));
      }
      yield* this.merge(read(this.runs));
    } finally {
      file.close();
    }
  }

  /** Keeps the next item of each source in a binary heap. */
  private *merge(sources: Iterator<Item>[]): Generator<Item> {
    const order = (left: Head<Item>, right: Head<Item>): number =>
      this.compare(left.item, right.item) || left.rank - right.rank;
    const heap = sources.flatMap((source, rank): Head<Item>[] => {
      const { done, value } = source.next();
      return done ? [] : [{ item: value, source, rank }];
    });
    heap.sort(order);
    for (let count = 0; heap.length > 0 && count < this.wanted; count++) {
      let head = heap[0];
      yield head.item;
      const { done, value } = head.source.next();
      if (done) head = heap.pop() as Head<Item>;
      else head.item = value;
      if (heap.length > 0) siftDown(heap, head, order);
    }
  }
}

interface Head<Item> {
  item: Item;
  readonly source: Iterator<Item>;
  /** The position of the source, which breaks ties. */
  readonly rank: number;
}

pinHiddenClass(ExternalSorter);
