import { randomInt32 } from '../../../storage/platform/index.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import type { Tokenizer } from './tokenizer.js';

const INITIAL_SLOTS = 128;
/** A slot has four numbers: the term's number plus one, its length, and its first `HEAD_LENGTH` bytes. */
const SLOT_SIZE = 4;
const HEAD_LENGTH = 8;
/** By a term's length, the bits that it uses of each half of its head. */
const FIRST_MASKS = Int32Array.of(0, 0xff, 0xffff, 0xffffff, -1, -1, -1, -1, -1);
const SECOND_MASKS = Int32Array.of(0, 0, 0, 0, 0, 0xff, 0xffff, 0xffffff, -1);

/** Numbers the distinct terms of a batch from 0. It is a hash table that finds a short term in one cache line. */
export class TermTable {
  // The terms lie one after another in `bytes`.
  private bytes = new Uint8Array(INITIAL_SLOTS * 4);
  private readonly starts: number[] = [0];
  private readonly hashes: number[] = [];
  private slots = new Int32Array(INITIAL_SLOTS * SLOT_SIZE);
  /** Varies the slots from table to table, so that words cannot be chosen to crowd one part of it. */
  private readonly multiplier = randomInt32() | 1;

  get count(): number {
    return this.hashes.length;
  }

  get byteLength(): number {
    return this.starts[this.count];
  }

  /** Returns the number of the tokenizer's current term, which is added if it is new. */
  numberOf({ term, termView, length, hash }: Tokenizer): number {
    const { slots } = this;
    const headLength = Math.min(length, HEAD_LENGTH);
    const first = termView.getInt32(0, true) & FIRST_MASKS[headLength];
    const second = termView.getInt32(4, true) & SECOND_MASKS[headLength];
    let slot = this.slotOf(hash);
    for (; slots[slot] !== 0; slot = (slot + SLOT_SIZE) & (slots.length - 1)) {
      if (slots[slot + 2] !== first || slots[slot + 3] !== second || slots[slot + 1] !== length) continue;
      if (length <= HEAD_LENGTH || this.hasTail(slots[slot] - 1, term, length)) return slots[slot] - 1;
    }
    slots[slot] = this.count + 1;
    slots[slot + 1] = length;
    slots[slot + 2] = first;
    slots[slot + 3] = second;
    return this.add(term, length, hash);
  }

  termOf(number: number): Uint8Array {
    return this.bytes.subarray(this.starts[number], this.starts[number + 1]);
  }

  /** The numbers of all terms, in the byte order of the terms. */
  sortedNumbers(): number[] {
    return this.hashes.map((_, number) => number).sort((left, right) => this.compare(left, right));
  }

  private hasTail(number: number, term: Uint8Array, length: number): boolean {
    const start = this.starts[number];
    let at = HEAD_LENGTH;
    while (at < length && this.bytes[start + at] === term[at]) at++;
    return at === length;
  }

  private add(term: Uint8Array, length: number, hash: number): number {
    const start = this.byteLength;
    if (start + length > this.bytes.length) {
      const larger = new Uint8Array(start * 2 + length);
      larger.set(this.bytes);
      this.bytes = larger;
    }
    for (let at = 0; at < length; at++) this.bytes[start + at] = term[at];
    this.starts.push(start + length);
    if (this.hashes.push(hash) * 2 * SLOT_SIZE > this.slots.length) this.grow();
    return this.count - 1;
  }

  private grow(): void {
    const old = this.slots;
    const slots = new Int32Array(old.length * 2);
    this.slots = slots;
    for (let from = 0; from < old.length; from += SLOT_SIZE) {
      if (old[from] === 0) continue;
      let slot = this.slotOf(this.hashes[old[from] - 1]);
      while (slots[slot] !== 0) slot = (slot + SLOT_SIZE) & (slots.length - 1);
      for (let at = 0; at < SLOT_SIZE; at++) slots[slot + at] = old[from + at];
    }
  }

  private slotOf(hash: number): number {
    return (Math.imul(hash, this.multiplier) >>> (Math.clz32(this.slots.length) + 1)) & -SLOT_SIZE;
  }

  private compare(left: number, right: number): number {
    const { bytes, starts } = this;
    let leftAt = starts[left];
    let rightAt = starts[right];
    const leftEnd = starts[left + 1];
    const rightEnd = starts[right + 1];
    while (leftAt < leftEnd && rightAt < rightEnd) {
      const difference = bytes[leftAt++] - bytes[rightAt++];
      if (difference !== 0) return difference;
    }
    return leftEnd - leftAt - (rightEnd - rightAt);
  }
}

pinHiddenClass(TermTable);
