import type { BTree } from '../../../storage/btree/btree.js';
import { type BatchText, mixHash, type TextBatch } from './batch.js';
import { damaged, END_OF_TERM, Section } from './keys.js';
import { FIRST_LEVEL, inEachLevel, inLevel, LAST_LEVEL, largestLevel } from './levels.js';
import { PostingMerger } from './merge.js';

/** The blocks of the smallest level, which fill about four pages. */
const FIRST_CAPACITY = 1024;
/** Each level holds this many times the blocks of the one before. */
const GROWTH = 4;
const BLOCKS_PER_MOVE = 512;
/** A batch with more terms or strings shares the pages that it changes among enough documents. */
const MAX_GATHERED_TERMS = 1024;
const MAX_GATHERED_TEXTS = 32;
/** A smaller index has few pages to change. */
const MIN_BLOCKS = 512;

/** Stores the postings of a batch in the levels that `levels.ts` describes, and keeps those within their sizes. */
export class LevelWriter {
  private readonly merger: PostingMerger;

  constructor(private readonly tree: BTree) {
    this.merger = new PostingMerger(tree);
  }

  /** `seed` varies from write to write. */
  write(batch: TextBatch, seed: number): void {
    const { tree, merger } = this;
    const blockCount = tree.count(Uint8Array.of(Section.Terms));
    const isGathered =
      batch.termCount <= MAX_GATHERED_TERMS && batch.textCount <= MAX_GATHERED_TEXTS && blockCount > MIN_BLOCKS;
    batch.eachTerm((term, occurrences) => {
      if (isGathered) merger.createEach(inLevel(FIRST_LEVEL, term), occurrences);
      else if (blockCount === 0) merger.create(term, occurrences);
      else merger.merge(term, occurrences);
    });
    if (isGathered) this.relieveLevels(seed);
  }

  /** Removes the postings of the only string in a batch from wherever they lie. */
  remove(batch: TextBatch, { oid, id }: BatchText): void {
    const { tree, merger } = this;
    const largest = largestLevel(tree);
    batch.eachTerm((term) => {
      if (inEachLevel(term, largest).some((stored) => merger.remove(stored, oid, id))) return;
      throw damaged(tree, `disagrees with document ${oid}`);
    });
  }

  /** A level passes on about as many blocks as it was given, so the work follows the size of the write. */
  private relieveLevels(seed: number): void {
    const { tree } = this;
    for (let level = FIRST_LEVEL, capacity = FIRST_CAPACITY; level <= LAST_LEVEL; level++, capacity *= GROWTH) {
      let count = tree.count(Uint8Array.of(level), Uint8Array.of(level + 1));
      if (count <= capacity) return;
      const mainCount = tree.count(Uint8Array.of(Section.Terms), Uint8Array.of(FIRST_LEVEL));
      const isLast = level === LAST_LEVEL || (largestLevel(tree) === level && mainCount <= capacity * GROWTH);
      // A start that is drawn by rank tends to fall where the blocks are densest, and needs no stored position.
      while (count > capacity) count -= this.move(level, (mixHash(mixHash(seed, level), count) >>> 0) % count, isLast);
    }
  }

  /** Moves some neighbouring blocks to the next level, or to the main blocks. Returns their number. */
  private move(level: number, rank: number, isLast: boolean): number {
    const { tree, merger } = this;
    let from: Uint8Array = Uint8Array.of(level);
    const toTermStart = (bytes: Uint8Array, start: number): boolean => {
      from = Uint8Array.from(bytes.subarray(start, bytes.indexOf(END_OF_TERM, start)));
      return false;
    };
    // A term's first blocks can mostly be appended to those of the next level.
    tree.scan(from, false, toTermStart, rank);
    const keys: Buffer[] = [];
    tree.scan(
      from,
      false,
      (bytes, start, end) =>
        bytes[start] === level && keys.push(Buffer.from(bytes.subarray(start, end))) < BLOCKS_PER_MOVE,
    );
    if (keys.length === 0) throw damaged(tree, 'has wrong counts');
    for (const key of keys.toReversed()) tree.delete(key);
    for (const key of keys) key[0] = level + 1;
    merger.mergeBlocks(isLast ? keys.map((key) => key.subarray(1)) : keys);
    return keys.length;
  }
}
