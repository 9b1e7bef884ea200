import { pinHiddenClass } from '../../../shared/hidden-class.js';
import { Candidates, type Source } from './source.js';

const MAX_READ_AHEAD = 64;

/** One input of a merge, with the candidates that were read ahead. */
class Input extends Candidates {
  slot = 0;
  hasMore = true;
  /** Starts small, because most inputs of a wide merge never reach the result. */
  readAhead = 1;

  constructor(readonly source: Source) {
    super();
  }
}

/** Merges sources by their sort keys. A document that is in several of them is produced once. */
export class MergedSource implements Source {
  /** A binary heap of the inputs that have a candidate, with the lowest key first. */
  private readonly heap: Input[] = [];
  /** The inputs that must be read before the lowest key is known. */
  private readonly empty: Input[];
  private lastOid = 0;

  constructor(sources: readonly Source[]) {
    this.empty = sources.map((source) => new Input(source));
  }

  read(output: Candidates, count: number): boolean {
    const { heap, empty } = this;
    for (let step = 0; step < count; step++) {
      while (empty.length > 0) if (!this.refill(empty[empty.length - 1])) return true;
      if (heap.length === 0) return false;
      const input = heap[0];
      const oid = input.oids[input.slot];
      if (oid !== this.lastOid) {
        output.keys[output.size] = input.keys[input.slot];
        output.oids[output.size++] = oid;
      }
      this.lastOid = oid;
      if (++input.slot < input.size) {
        this.sink(input);
        continue;
      }
      if (input.hasMore) empty.push(input);
      const last = heap.pop() as Input;
      if (last !== input) this.sink(last);
    }
    return true;
  }

  /** Returns false if the input needs another turn, because its filters rejected all that it read. */
  private refill(input: Input): boolean {
    input.size = 0;
    input.slot = 0;
    input.hasMore = input.source.read(input, input.readAhead);
    input.readAhead = Math.min(2 * input.readAhead, MAX_READ_AHEAD);
    if (input.size === 0 && input.hasMore) return false;
    this.empty.pop();
    if (input.size > 0) this.rise(input);
    return true;
  }

  private rise(input: Input): void {
    const { heap } = this;
    let at = heap.length;
    for (; at > 0 && precedes(input, heap[(at - 1) >>> 1]); at = (at - 1) >>> 1) heap[at] = heap[(at - 1) >>> 1];
    heap[at] = input;
  }

  /** Puts `input` in the place of the heap's top. */
  private sink(input: Input): void {
    const { heap } = this;
    let at = 0;
    for (let child = 1; child < heap.length; at = child, child = 2 * at + 1) {
      if (child + 1 < heap.length && precedes(heap[child + 1], heap[child])) child++;
      if (!precedes(heap[child], input)) break;
      heap[at] = heap[child];
    }
    heap[at] = input;
  }
}

function precedes(left: Input, right: Input): boolean {
  return left.keys[left.slot] < right.keys[right.slot];
}

pinHiddenClass(Input);
pinHiddenClass(MergedSource, []);
