import type { BTree } from '../../../storage/btree/btree.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import { AFTER_ALL_OIDS, damaged, END_OF_TERM, findKey, KeyWriter, scanPrefix } from './keys.js';
import { inEachLevel, largestLevel } from './levels.js';
import { PostingBlock } from './postings.js';

/** Walks the postings that a term has in one level. */
class LevelCursor extends PostingBlock {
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
  private readonly bound = new KeyWriter(64);
  private readonly levels: LevelCursor[];
  private current: LevelCursor;
  /** Below this oid, only the current level has postings left. */
  private limit = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly tree: BTree,
    term: Uint8Array,
  ) {
    const prefixes = inEachLevel(this.bound.raw(term).byte(END_OF_TERM).key.slice(), largestLevel(tree));
    const levels = prefixes.map((prefix) => new LevelCursor(tree, prefix, this.bound));
    this.levels = levels.filter(({ isDone }) => !isDone);
    this.current = levels[0];
  }

  /** In how many documents the term occurs, by the heads of its blocks. Where those overlap, they cannot tell. */
  countDocuments(): number | undefined {
    const block = new PostingBlock(this.tree);
    let count = 0;
    let lastOid = 0;
    let isInOrder = true;
    for (const { prefix } of this.levels) {
      scanPrefix(this.tree, prefix, (bytes, start, end) => {
        isInOrder &&= block.openBlock(bytes, start + prefix.length, end).oid >= lastOid;
        count += block.documentCount - (block.oid === lastOid ? 1 : 0);
        lastOid = block.lastOid;
        return isInOrder;
      });
    }
    return isInOrder ? count : undefined;
  }

  /** It reads only the two ends of the term's blocks. */
  countBlocks(): number {
    const { tree, bound } = this;
    return this.levels.reduce(
      (sum, { prefix }) => sum + tree.count(prefix, bound.reset().raw(prefix).byte(AFTER_ALL_OIDS).key),
      0,
    );
  }

  /** Moves to the next posting. Returns false if there is none. */
  advance(): boolean {
    this.current.advance();
    return this.settle();
  }

  /** Moves forward to the first posting at or after the given string. */
  seek(oid: number, text: number): boolean {
    if (oid < this.oid || (oid === this.oid && text <= this.text)) return !this.current.isDone;
    if (oid < this.limit) this.current.seek(oid, text);
    else for (const level of this.levels) level.seek(oid, text);
    return this.settle();
  }

  readPositions(into: number[]): void {
    this.current.readPositions(into);
  }

  private settle(): boolean {
    if (this.current.isDone || this.current.oid >= this.limit) this.chooseLevel();
    const { current } = this;
    this.oid = current.oid;
    this.text = current.text;
    this.count = current.count;
    return !current.isDone;
  }

  private chooseLevel(): void {
    for (const level of this.levels) {
      const { current } = this;
      if (!level.isDone && (current.isDone || level.isBefore(current.oid, current.text))) this.current = level;
    }
    this.limit = Number.POSITIVE_INFINITY;
    for (const level of this.levels) {
      if (!level.isDone && level !== this.current) this.limit = Math.min(this.limit, level.oid);
    }
  }
}

pinHiddenClass(PostingCursor, { scan: () => {} }, new Uint8Array());
