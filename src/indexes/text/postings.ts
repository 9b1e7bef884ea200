// A posting says where a term occurs in one string. A term's postings lie in blocks, in order of oid and text id.
//
//   block     term | 00 | ordered first oid | ordered first text id | varint documents | varint (last oid − first oid) | postings
//   posting   varint (oid − the oid before) | varint (text id × 8 + min(count, 8) − 1) | varint (count − 8), from 8 on
//             | count × varint (position − the position before)
import type { BTree } from '../../../storage/btree/btree.js';
import { damaged, END_OF_TERM, findKey, KeyReader, KeyWriter, scanPrefix } from './keys.js';

/** Counts below this share a varint with the text id. */
export const COUNTS_IN_HEAD = 8;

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
    return this.openBlock(bytes, at + 1, end);
  }

  next(): boolean {
    const { bytes, end } = this;
    if (this.at >= end) return false;
    this.oid += this.varint();
    this.bodyStart = this.at;
    const head = this.varint();
    this.count = (head % COUNTS_IN_HEAD) + 1;
    this.text = (head + 1 - this.count) / COUNTS_IN_HEAD;
    if (this.count === COUNTS_IN_HEAD) this.count += this.varint();
    let at = this.at;
    let left = this.count;
    this.positionsStart = at;
    while (left > 0 && at < end) if (bytes[at++] < 128) left--;
    if (left > 0 || this.oid > this.lastOid) throw damaged(this.tree, 'has a malformed block');
    this.at = at;
    return true;
  }

  /** Writes the current posting's positions to the start of `into`, in ascending order. */
  readPositions(into: number[]): void {
    this.at = this.positionsStart;
    for (let index = 0, position = 0; index < this.count; index++) {
      position += this.varint();
      into[index] = position;
    }
  }

  isBefore(oid: number, text: number): boolean {
    return this.oid < oid || (this.oid === oid && this.text < text);
  }
}

/** Walks the postings of one term. It is good until the tree changes. At the end, `oid` is infinite. */
export class PostingCursor extends PostingBlock {
  private readonly prefix: Uint8Array;
  private readonly bound = new KeyWriter(64);

  constructor(tree: BTree, term: Uint8Array) {
    super(tree);
    this.prefix = Uint8Array.of(...term, END_OF_TERM);
  }

  /** In how many documents the term occurs. It reads only the heads of the blocks. */
  countDocuments(): number {
    const block = new PostingBlock(this.tree);
    let count = 0;
    let lastOid = 0;
    scanPrefix(this.tree, this.prefix, (bytes, start, end) => {
      block.openBlock(bytes, start + this.prefix.length, end);
      count += block.documentCount - (block.oid === lastOid ? 1 : 0);
      lastOid = block.lastOid;
      return true;
    });
    return count;
  }

  advance(): void {
    if (!this.next()) this.load(this.oid, this.text + 1, false);
  }

  /** Moves forward to the first posting at or after the given string, and skips whole blocks on the way. */
  seek(oid: number, text: number): void {
    if (oid <= this.lastOid && this.seekInBlock(oid, text)) return;
    if (!this.load(oid, text, true) || oid > this.lastOid || !this.seekInBlock(oid, text)) this.load(oid, text, false);
  }

  private seekInBlock(oid: number, text: number): boolean {
    while (this.isBefore(oid, text)) if (!this.next()) return false;
    return true;
  }

  /** Moves to the start of the last block before the given string, or of the first block from there on. */
  private load(oid: number, text: number, isBackward: boolean): boolean {
    const from = this.bound.reset().raw(this.prefix).ordered(oid).ordered(text).key;
    const key = findKey(this.tree, this.prefix, from, isBackward);
    if (key !== undefined) {
      this.openBlock(key, this.prefix.length, key.length);
      if (this.next() && (isBackward || !this.isBefore(oid, text))) return true;
      throw damaged(this.tree, 'has a malformed block');
    }
    this.oid = this.lastOid = Number.POSITIVE_INFINITY;
    this.at = this.end;
    return false;
  }
}
