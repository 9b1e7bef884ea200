// A posting says where a term occurs in one string. A term's postings lie in blocks, in order of oid and text id.
//
//   block     term | 00 | ordered first oid | ordered first text id | varint documents | varint (last oid − first oid) | postings
//   posting   varint (oid − the oid before) | varint head | varint (count − 8), if count is 8 or more
//             | count × varint (position − the position before)
//   head      text id × 16 + (8 if a position takes more than one byte) + min(count, 8) − 1
//
// The positions of a common word lie close together and take one byte each, so a reader skips them in one step.
import type { BTree } from '../../../storage/btree/btree.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import { AFTER_ALL_OIDS, damaged, END_OF_TERM, findKey, KeyReader, KeyWriter, scanPrefix } from './keys.js';
import { inEachLevel, largestLevel } from './levels.js';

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

/** The blocks of a term in one level, and the string that they start with. */
interface Part {
  readonly prefix: Uint8Array;
  readonly oid: number;
  readonly text: number;
}

/** Walks the postings of one term. It is good until the tree changes. After a move has returned false, it must not be moved again. */
export class PostingCursor extends PostingBlock {
  /** In the order of their postings. The first is that of the main blocks, which may be none. */
  private readonly parts: Part[];
  private readonly bound = new KeyWriter(64);

  constructor(tree: BTree, term: Uint8Array) {
    super(tree);
    const [main, ...levels] = inEachLevel(Uint8Array.of(...term, END_OF_TERM), largestLevel(tree));
    this.parts = [{ prefix: main, oid: 0, text: 0 }];
    for (const prefix of levels) {
      const key = findKey(tree, prefix);
      if (key === undefined) continue;
      const { oid, text } = new PostingBlock(tree).openBlock(key, prefix.length, key.length);
      this.parts.push({ prefix, oid, text });
    }
  }

  /** In how many documents the term occurs. It reads only the heads of the blocks. */
  countDocuments(): number {
    const block = new PostingBlock(this.tree);
    let count = 0;
    let lastOid = 0;
    for (const { prefix } of this.parts) {
      scanPrefix(this.tree, prefix, (bytes, start, end) => {
        block.openBlock(bytes, start + prefix.length, end);
        count += block.documentCount - (block.oid === lastOid ? 1 : 0);
        lastOid = block.lastOid;
        return true;
      });
    }
    return count;
  }

  /** It reads only the two ends of the term's blocks. */
  countBlocks(): number {
    const { tree, bound } = this;
    return this.parts.reduce(
      (sum, { prefix }) => sum + tree.count(prefix, bound.reset().raw(prefix).byte(AFTER_ALL_OIDS).key),
      0,
    );
  }

  /** Moves to the next posting. Returns false if there is none. */
  advance(): boolean {
    return this.next() || this.load(this.oid, this.text + 1, false);
  }

  /** Moves forward to the first posting at or after the given string, and skips whole blocks on the way. */
  seek(oid: number, text: number): boolean {
    if (oid <= this.lastOid && this.seekInBlock(oid, text)) return true;
    if (this.load(oid, text, true) && oid <= this.lastOid && this.seekInBlock(oid, text)) return true;
    return this.load(oid, text, false);
  }

  private seekInBlock(oid: number, text: number): boolean {
    while (this.isBefore(oid, text)) if (!this.next()) return false;
    return true;
  }

  /** Moves to the start of the last block before the given string, or of the first block from there on. */
  private load(oid: number, text: number, isBackward: boolean): boolean {
    const { parts } = this;
    let at = parts.length - 1;
    while (at > 0 && (parts[at].oid > oid || (parts[at].oid === oid && parts[at].text >= text))) at--;
    let { prefix } = parts[at];
    let key = findKey(this.tree, prefix, this.bound.reset().raw(prefix).ordered(oid).ordered(text).key, isBackward);
    if (key === undefined && !isBackward && at + 1 < parts.length) {
      ({ prefix } = parts[at + 1]);
      key = findKey(this.tree, prefix);
    }
    if (key === undefined) return false;
    this.openBlock(key, prefix.length, key.length);
    if (this.next() && (isBackward || !this.isBefore(oid, text))) return true;
    throw damaged(this.tree, 'has a malformed block');
  }
}

pinHiddenClass(PostingBlock);
pinHiddenClass(PostingCursor, { scan: () => {} }, new Uint8Array());
