import type { BTree } from '../../../storage/btree/btree.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import { AFTER_ALL_OIDS, damaged, END_OF_TERM, findKey, KeyWriter, scanPrefix } from './keys.js';
import { PostingBlock } from './postings.js';
import type { Segments } from './segments.js';

/** Walks the postings that a term has in one segment, or in the main blocks. */
class SegmentCursor extends PostingBlock {
  isDone = false;

  constructor(
    tree: BTree,
    readonly prefix: Uint8Array,
    private readonly bound: KeyWriter,
  ) {
    super(tree);
    this.isDone = !this.load(0, 0, false);
  }

  advance(): void {
    this.isDone = !this.next() && !this.load(this.oid, this.text + 1, false);
  }

  /** Skips whole blocks on the way. */
  seek(oid: number, text: number): void {
    if (this.isDone || (oid <= this.lastOid && this.seekInBlock(oid, text))) return;
    if (this.load(oid, text, true) && oid <= this.lastOid && this.seekInBlock(oid, text)) return;
    this.isDone = !this.load(oid, text, false);
  }

  private seekInBlock(oid: number, text: number): boolean {
    while (this.isBefore(oid, text)) if (!this.next()) return false;
    return true;
  }

  /** Moves to the start of the last block before the given string, or of the first block from there on. */
  private load(oid: number, text: number, isBackward: boolean): boolean {
    const { prefix } = this;
    const key = findKey(this.tree, prefix, this.bound.reset().raw(prefix).ordered(oid).ordered(text).key, isBackward);
    if (key === undefined) return false;
    this.openBlock(key, prefix.length, key.length);
    if (this.next() && (isBackward || !this.isBefore(oid, text))) return true;
    throw damaged(this.tree, 'has a malformed block');
  }
}

/** Walks the postings of one term, stale ones too. It is good until the tree changes, and `seek` is its first move. */
export class PostingCursor {
  oid = 0;
  text = 0;
  count = 0;
  private readonly tree: BTree;
  private readonly bound = new KeyWriter(64);
  /** Those that have the term, from the oldest postings to the newest. */
  private readonly segments: SegmentCursor[] = [];
  /** Those that have postings left, by their current one. */
  private readonly queue: SegmentCursor[];
  /** Below this oid, only the first of the queue has postings left. */
  private limit = Number.NEGATIVE_INFINITY;

  constructor(all: Segments, term: Uint8Array) {
    const { tree } = all;
    this.tree = tree;
    for (const prefix of all.inEach(this.bound.raw(term).byte(END_OF_TERM).key.slice())) {
      if (!tree.mayHavePrefix(prefix, 0, prefix.length)) continue;
      const segment = new SegmentCursor(tree, prefix, this.bound);
      if (!segment.isDone) this.segments.push(segment);
    }
    this.queue = this.segments.toSorted((left, right) => left.oid - right.oid || left.text - right.text);
  }

  /** In how many documents the term occurs, by the heads of its blocks. Where those overlap, that may be too many. */
  countDocuments(): { count: number; isExact: boolean } {
    const block = new PostingBlock(this.tree);
    let count = 0;
    let lastOid = 0;
    let isExact = true;
    for (const { prefix } of this.segments) {
      scanPrefix(this.tree, prefix, (bytes, start, end) => {
        if (block.openBlock(bytes, start + prefix.length, end).oid < lastOid) isExact = false;
        count += block.documentCount - (block.oid === lastOid ? 1 : 0);
        lastOid = block.lastOid;
        return true;
      });
    }
    return { count, isExact };
  }

  /** It reads only the two ends of the term's blocks. */
  countBlocks(): number {
    const { tree, bound } = this;
    return this.segments.reduce(
      (sum, { prefix }) => sum + tree.count(prefix, bound.reset().raw(prefix).byte(AFTER_ALL_OIDS).key),
      0,
    );
  }

  /** Moves to the next posting. Returns false if there is none. */
  advance(): boolean {
    const first = this.queue[0];
    first.advance();
    if (first.isDone || first.oid >= this.limit) this.requeueFirst();
    return this.settle();
  }

  /** Moves forward to the first posting at or after the given string. */
  seek(oid: number, text: number): boolean {
    const { queue } = this;
    while (queue.length > 0 && queue[0].isBefore(oid, text)) {
      const first = queue[0];
      first.seek(oid, text);
      if (first.isDone || first.oid >= this.limit) this.requeueFirst();
    }
    return this.settle();
  }

  readPositions(into: number[]): void {
    this.queue[0].readPositions(into);
  }

  private settle(): boolean {
    if (this.queue.length === 0) return false;
    const first = this.queue[0];
    this.oid = first.oid;
    this.text = first.text;
    this.count = first.count;
    return true;
  }

  private requeueFirst(): void {
    const { queue } = this;
    const moved = queue[0];
    let at = 1;
    for (; at < queue.length && (moved.isDone || queue[at].isBefore(moved.oid, moved.text)); at++)
      queue[at - 1] = queue[at];
    if (moved.isDone) queue.pop();
    else queue[at - 1] = moved;
    this.limit = queue.length > 1 ? queue[1].oid : Number.POSITIVE_INFINITY;
  }
}

pinHiddenClass(SegmentCursor, { scan: () => true }, new Uint8Array(), new KeyWriter(0));
pinHiddenClass(PostingCursor, { tree: {}, inEach: () => [] }, new Uint8Array());
