import type { BTree } from '../../../storage/btree/btree.js';
import { mixHash, type Occurrences, type TextBatch } from './batch.js';
import { damaged, END_OF_TERM, findKey, Section } from './keys.js';
import { FIRST_LEVEL, inLevel, LAST_LEVEL, largestLevel } from './levels.js';
import { PostingMerger } from './merge.js';
import { PostingBlock } from './postings.js';

/** The blocks of the smallest level, which fill two or three pages. */
const FIRST_CAPACITY = 512;
/** Each level holds this many times the blocks of the one before. */
const GROWTH = 8;
const BLOCKS_PER_MOVE = 128;
/** A batch with more terms shares the pages that it changes among enough documents. */
const MAX_GATHERED_TERMS = 1024;

/** Stores the postings of a batch in the levels that `levels.ts` describes, and keeps those within their sizes. */
export class LevelWriter {
  private readonly merger: PostingMerger;
  private readonly block: PostingBlock;

  constructor(private readonly tree: BTree) {
    this.merger = new PostingMerger(tree);
    this.block = new PostingBlock(tree);
  }

  /** `isAppended` says that the batch's documents follow all that are indexed. `seed` varies from write to write. */
  write(batch: TextBatch, isAppended: boolean, seed: number): void {
    const { tree, merger } = this;
    const largest = largestLevel(tree);
    const blockCount = tree.count(Uint8Array.of(Section.Terms));
    const isGathered = isAppended && batch.termCount <= MAX_GATHERED_TERMS && blockCount > FIRST_CAPACITY * GROWTH;
    batch.eachTerm((term, occurrences) => {
      if (blockCount === 0) merger.create(term, occurrences);
      else if (isGathered) merger.merge(inLevel(FIRST_LEVEL, term), occurrences);
      else this.mergeInPlace(term, occurrences, largest);
    });
    if (isGathered || largest >= FIRST_LEVEL) this.relieveLevels(seed);
  }

  /** Each occurrence goes to the smallest level whose postings of the term start at it or before. */
  private mergeInPlace(term: Uint8Array, occurrences: Occurrences, largest: number): void {
    const { tree, merger, block } = this;
    const { oids, ids, pairs, start } = occurrences;
    for (let level = FIRST_LEVEL; level <= largest && start < occurrences.end; level++) {
      const prefix = Uint8Array.of(level, ...term, END_OF_TERM);
      const first = findKey(tree, prefix);
      if (first === undefined) continue;
      block.openBlock(first, prefix.length, first.length);
      let split = occurrences.end;
      while (split > start && block.isBefore(oids[pairs[split - 2]], ids[pairs[split - 2]] + 1)) split -= 2;
      if (split < occurrences.end) merger.merge(prefix.subarray(0, -1), { ...occurrences, start: split });
      occurrences.end = split;
    }
    if (start < occurrences.end) merger.merge(term, occurrences);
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
    // Only the first blocks of a term can move without breaking its order.
    tree.scan(from, false, toTermStart, rank);
    const keys: Buffer[] = [];
    tree.scan(
      from,
      false,
      (bytes, start, end) =>
        bytes[start] === level && keys.push(Buffer.from(bytes.subarray(start, end))) < BLOCKS_PER_MOVE,
    );
    if (keys.length === 0) throw damaged(tree, 'has wrong counts');
    for (const key of keys) {
      tree.delete(key);
      key[0] = level + 1;
      merger.appendBlock(isLast ? key.subarray(1) : key);
    }
    return keys.length;
  }
}
