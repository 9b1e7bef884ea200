const FIRST_CAPACITY = 128;
/** So few keys are sorted faster by comparing them than by counting their bytes. */
const MAX_COMPARED = 16;
/** One for the keys that have ended, and one for each value of a byte. */
const BUCKET_COUNT = 257;

/** Keys that lie one after the other in one buffer, so that gathering and sorting them makes no object for each. */
export class KeyBatch {
  bytes: Buffer = Buffer.allocUnsafe(FIRST_CAPACITY);
  /** Where the next byte goes. */
  size = 0;
  /** Where each key starts, and where the last one ends. */
  readonly starts: number[] = [0];

  get count(): number {
    return this.starts.length - 1;
  }

  /** Makes room for `length` more bytes. */
  reserve(length: number): Buffer {
    if (this.size + length > this.bytes.length) {
      const larger = Buffer.allocUnsafe(2 * (this.size + length));
      this.bytes.copy(larger, 0, 0, this.size);
      this.bytes = larger;
    }
    return this.bytes;
  }

  /** Makes a key of the bytes that were written since the last one. */
  endKey(): void {
    this.starts.push(this.size);
  }

  write(source: Uint8Array, start: number, end: number): void {
    copyBytes(source, start, end, this.reserve(end - start), this.size);
    this.size += end - start;
  }

  /** Keeps the first `count` keys. */
  truncate(count: number): void {
    this.size = this.starts[count];
    this.starts.length = count + 1;
  }

  /** The numbers of the keys, in the order of their bytes. */
  sortedOrder(): Uint32Array {
    const order = ascending(this.count);
    if (order.length <= MAX_COMPARED) insertionSort(this, order, 0, order.length, 0);
    else new RadixSort(this, order).run();
    return order;
  }
}

function ascending(count: number): Uint32Array {
  const numbers = new Uint32Array(count);
  for (let index = 0; index < count; index++) numbers[index] = index;
  return numbers;
}

/** `Buffer.copy` and `subarray` each cost more than a short key does. */
export function copyBytes(source: Uint8Array, start: number, end: number, target: Uint8Array, at: number): void {
  if (end - start > 64) target.set(source.subarray(start, end), at);
  else for (let from = start, to = at; from < end; ) target[to++] = source[from++];
}

/** Negative where the first range of bytes comes first. */
export function compareBytes(
  left: Uint8Array,
  leftStart: number,
  leftEnd: number,
  right: Uint8Array,
  rightStart: number,
  rightEnd: number,
): number {
  const length = Math.min(leftEnd - leftStart, rightEnd - rightStart);
  for (let at = 0; at < length; at++) {
    const difference = left[leftStart + at] - right[rightStart + at];
    if (difference !== 0) return difference;
  }
  return leftEnd - leftStart - (rightEnd - rightStart);
}

/** Orders two keys that share their first `depth` bytes. */
function compareKeys({ bytes, starts }: KeyBatch, left: number, right: number, depth: number): number {
  return compareBytes(bytes, starts[left] + depth, starts[left + 1], bytes, starts[right] + depth, starts[right + 1]);
}

function insertionSort(batch: KeyBatch, order: Uint32Array, first: number, end: number, depth: number): void {
  for (let next = first + 1; next < end; next++) {
    const key = order[next];
    let at = next;
    for (; at > first && compareKeys(batch, order[at - 1], key, depth) > 0; at--) order[at] = order[at - 1];
    order[at] = key;
  }
}

/** A most-significant-digit radix sort. It is stable, so entries that came in oid order need no pass for their oids. */
export class RadixSort {
  private readonly spare: Uint32Array;
  private readonly digits: Uint16Array;
  private readonly buckets = new Uint32Array(BUCKET_COUNT);
  /** The buckets in use. */
  private lowest = 0;
  private highest = 0;
  /** The ranges of `order` that are still to be sorted: first, end, and how many bytes their keys share. */
  private readonly stack: number[];

  constructor(
    private readonly batch: KeyBatch,
    private readonly order: Uint32Array,
  ) {
    this.spare = new Uint32Array(order.length);
    this.digits = new Uint16Array(order.length);
    this.stack = [0, order.length, 0];
  }

  run(): void {
    const { stack } = this;
    while (stack.length > 0) {
      const depth = stack.pop() as number;
      const end = stack.pop() as number;
      const first = stack.pop() as number;
      if (!this.isSorted(first, end, depth)) this.distribute(first, end, this.sharedLength(first, end, depth));
    }
  }

  private isSorted(first: number, end: number, depth: number): boolean {
    const { batch, order } = this;
    for (let at = first + 1; at < end; at++) if (compareKeys(batch, order[at - 1], order[at], depth) > 0) return false;
    return true;
  }

  private sharedLength(first: number, end: number, depth: number): number {
    const { order } = this;
    const { bytes, starts } = this.batch;
    const model = starts[order[first]];
    let shared = starts[order[first] + 1] - model;
    for (let at = first + 1; at < end && shared > depth; at++) {
      const start = starts[order[at]];
      const limit = Math.min(shared, starts[order[at] + 1] - start);
      shared = depth;
      while (shared < limit && bytes[start + shared] === bytes[model + shared]) shared++;
    }
    return shared;
  }

  /**
   * Puts the keys in order of their byte at `depth`. Each long loop ends its function: V8 compiles such a loop while it
   * runs, and would then leave that code at the untried lines behind it in every later call.
   */
  private distribute(first: number, end: number, depth: number): void {
    this.count(first, end, depth);
    this.place(first, end);
    this.descend(first, depth + 1);
  }

  private count(first: number, end: number, depth: number): void {
    const { batch, order, spare, digits, buckets } = this;
    const { bytes, starts } = batch;
    this.lowest = BUCKET_COUNT;
    this.highest = 0;
    for (let at = first; at < end; at++) {
      const key = order[at];
      const digit = starts[key] + depth < starts[key + 1] ? bytes[starts[key] + depth] + 1 : 0;
      digits[at] = digit;
      spare[at] = key;
      buckets[digit]++;
      if (digit < this.lowest) this.lowest = digit;
      if (digit > this.highest) this.highest = digit;
    }
  }

  private place(first: number, end: number): void {
    const { order, spare, digits, buckets, lowest, highest } = this;
    for (let digit = lowest, start = first; digit <= highest; digit++) {
      const count = buckets[digit];
      buckets[digit] = start;
      start += count;
    }
    for (let at = first; at < end; at++) order[buckets[digits[at]]++] = spare[at];
  }

  /** Sorts each bucket from `depth` on, and empties it. */
  private descend(first: number, depth: number): void {
    const { batch, order, buckets, lowest, highest } = this;
    for (let digit = lowest, start = first; digit <= highest; digit++) {
      const next = buckets[digit];
      buckets[digit] = 0;
      if (digit > 0 && next - start > MAX_COMPARED) this.stack.push(start, next, depth);
      else if (digit > 0 && next - start > 1) insertionSort(batch, order, start, next, depth);
      start = next;
    }
  }
}

export function startsWith(bytes: Uint8Array, start: number, end: number, prefix: Uint8Array): boolean {
  const { length } = prefix;
  return end - start >= length && compareBytes(bytes, start, start + length, prefix, 0, length) === 0;
}
