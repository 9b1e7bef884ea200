// A posting says where a term occurs in one string. A term's postings lie in blocks, in order of oid and text id.
//
//   block     term | 00 | ordered first oid | ordered first text id | varint documents | varint (last oid − first oid) | postings
//   posting   varint (oid − the oid before) | varint head | varint (count − 8), if count is 8 or more
//             | count × varint (position − the position before)
//   head      text id × 16 + (8 if a position takes more than one byte) + min(count, 8) − 1
//
// The positions of a common word lie close together and take one byte each, so a reader skips them in one step.
import { pinHiddenClass } from '../../shared/hidden-class.js';
import { damaged, END_OF_TERM, KeyReader } from './keys.js';

/** Counts below this share a varint with the text id. */
export const COUNTS_IN_HEAD = 8;
export const HAS_LONG_POSITIONS = 8;
const TEXT_ID_SHIFT = 4;
export const TEXT_ID_UNIT = 1 << TEXT_ID_SHIFT;
/** Oids start at 1. */
export const NO_OID = 0;

/** Reads one block, a posting at a time. */
export class PostingBlock extends KeyReader {
  /** The current posting. Before the first `next`, `oid` and `text` are those that the block starts with. */
  oid = 0;
  text = 0;
  count = 0;
  documentCount = 0;
  lastOid = 0;
  /** Where the current posting goes on after its oid. It ends at `at`. */
  bodyStart = 0;
  /** After `openKey`, where the term ends in `bytes`, behind its zero byte. */
  termEnd = 0;
  private positionsStart = 0;

  /** `start` is right after the term and its zero byte. */
  openBlock(bytes: Uint8Array, start: number, end: number): this {
    this.open(bytes, start, end);
    this.oid = this.ordered();
    this.text = this.ordered();
    this.documentCount = this.varint();
    this.lastOid = this.oid + this.varint();
    return this;
  }

  /** Opens the block of any term, from the start of its key. */
  openKey(bytes: Uint8Array, start: number, end: number): this {
    let at = start;
    while (at < end && bytes[at] !== END_OF_TERM) at++;
    this.termEnd = at + 1;
    return this.openBlock(bytes, at + 1, end);
  }

  next(): boolean {
    const { bytes, at, end } = this;
    if (at >= end) return false;
    const step = bytes[at];
    const head = bytes[at + 1];
    const count = (head & (TEXT_ID_UNIT - 1)) + 1;
    // In most postings of a common word, every number takes one byte.
    if ((step | head) < 128 && count < COUNTS_IN_HEAD) {
      this.oid += step;
      this.text = head >> TEXT_ID_SHIFT;
      this.count = count;
      this.bodyStart = at + 1;
      this.positionsStart = at + 2;
      this.at = at + 2 + count;
    } else {
      this.readPosting();
    }
    if (this.at > end || this.oid > this.lastOid) throw damaged(this.tree, 'has a malformed block');
    return true;
  }

  private readPosting(): void {
    this.oid += this.varint();
    this.bodyStart = this.at;
    const head = this.varint();
    this.text = Math.floor(head / TEXT_ID_UNIT);
    this.count = (head & (COUNTS_IN_HEAD - 1)) + 1;
    if (this.count === COUNTS_IN_HEAD) this.count += this.varint();
    this.positionsStart = this.at;
    if ((head & HAS_LONG_POSITIONS) === 0) this.at += this.count;
    else for (let left = this.count; left > 0; ) if (this.byte() < 128) left--;
  }

  /** Writes the current posting's positions to the start of `into`, in ascending order. */
  readPositions(into: number[]): void {
    const { at } = this;
    this.at = this.positionsStart;
    for (let index = 0, position = 0; index < this.count; index++) {
      position += this.varint();
      into[index] = position;
    }
    if (this.at !== at) throw damaged(this.tree, 'has a malformed block');
  }

  isBefore(oid: number, text: number): boolean {
    return this.oid < oid || (this.oid === oid && this.text < text);
  }
}

pinHiddenClass(PostingBlock);
