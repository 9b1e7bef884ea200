import type { BTree } from '../../../storage/btree/btree.js';
import { KeyBatch } from '../../../storage/btree/key-batch.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import type { BatchText, TextBatch } from './batch.js';
import { BlockWriter } from './block-writer.js';
import { damaged, END_OF_TERM, findKey, Section } from './keys.js';
import { PostingMerger } from './merge.js';
import { takeFirstTerms } from './segment-merge.js';
import { MAX_SEGMENTS, Segments, segmentPrefix, TIER_SIZE } from './segments.js';
import { TIER_COUNT, type Totals } from './totals.js';

/** A batch with more terms or strings shares the pages that it changes among enough documents. */
const MAX_GATHERED_TERMS = 1024;
const MAX_GATHERED_TEXTS = 32;
/** A smaller index has few pages to change. */
const MIN_BLOCKS = 512;
/** A write takes a step of a merge for each this many terms, which is more than merges need to keep up. */
const TERMS_PER_STEP = 128;
/** The blocks that a step takes from each segment. A step into the main blocks changes far more pages for as many. */
const [STEP_SIZE, LAST_STEP_SIZE] = [256, 64];
/** A tier goes to the main blocks if those have at most this many documents for each write in it. */
const MAX_MAIN_RATIO = 16;
const NO_PREFIX = new Uint8Array(0);

/** Stores the postings of a batch, and merges the segments that `segments.ts` describes. It changes `totals` to match. */
export class SegmentWriter {
  private readonly merger: PostingMerger;
  private readonly blocks = new KeyBatch();
  private readonly writer = BlockWriter.into(this.blocks);

  constructor(
    private readonly tree: BTree,
    private readonly totals: Totals,
  ) {
    this.merger = new PostingMerger(tree);
  }

  write(batch: TextBatch): void {
    const { tree, merger } = this;
    const blockCount = tree.count(Uint8Array.of(Section.Terms));
    if (batch.termCount <= MAX_GATHERED_TERMS && batch.textCount <= MAX_GATHERED_TEXTS && blockCount > MIN_BLOCKS) {
      this.addSegment(batch);
    } else {
      batch.eachTerm((term, occurrences) => merger[blockCount === 0 ? 'create' : 'merge'](term, occurrences));
    }
  }

  /** Removes the postings of the only string in a batch from wherever they lie. */
  remove(batch: TextBatch, { oid, id }: BatchText): void {
    const { tree, merger } = this;
    const segments = new Segments(tree, this.totals.segmentCounts);
    batch.eachTerm((term) => {
      if (segments.inEach(term).some((stored) => merger.remove(stored, oid, id))) return;
      throw damaged(tree, `disagrees with document ${oid}`);
    });
  }

  private addSegment(batch: TextBatch): void {
    if (batch.termCount === 0) return;
    const { writer } = this;
    const counts = this.totals.segmentCounts;
    const prefix = segmentPrefix(0, ++counts[0]);
    batch.eachTerm((term, occurrences) => {
      writer.prefix.reset().raw(prefix).raw(term).byte(END_OF_TERM);
      writer.finish(occurrences);
    });
    this.tree.insertBatch(this.blocks);
    for (let terms = batch.termCount; terms > 0 || counts[0] >= MAX_SEGMENTS; terms -= TERMS_PER_STEP) {
      // No segment enters a tier while it is merged, so each merge goes through the terms once.
      const tier = counts.findIndex(
        (count, at) => count >= TIER_SIZE && (this.isLast(at) || counts[at + 1] < TIER_SIZE),
      );
      if (tier < 0) break;
      this.step(tier);
    }
  }

  private isLast(tier: number): boolean {
    return tier === TIER_COUNT - 1 || TIER_SIZE ** (tier + 1) * MAX_MAIN_RATIO >= this.totals.documentCount;
  }

  /** Moves the first terms of a full tier on. Tier 0 gets a segment with each write, and so is moved at once. */
  private step(tier: number): void {
    const { tree, blocks } = this;
    const counts = this.totals.segmentCounts;
    const isLast = this.isLast(tier);
    const sources = Array.from({ length: counts[tier] }, (_, at) => segmentPrefix(tier, at + 1));
    const next = tier + 1 < TIER_COUNT ? segmentPrefix(tier + 1, counts[tier + 1] + 1) : undefined;
    const size = tier === 0 ? undefined : isLast ? LAST_STEP_SIZE : STEP_SIZE;
    blocks.truncate(0);
    const isDone = takeFirstTerms(tree, sources, size, isLast ? NO_PREFIX : (next as Uint8Array), this.writer);
    if (isLast) this.merger.mergeBlocks(blocks);
    else tree.insertBatch(blocks);
    if (!isDone) return;
    counts[tier] = 0;
    // The number of documents may have changed during the merge, and with it the answer of `isLast`.
    if (next !== undefined && findKey(tree, next) !== undefined) counts[tier + 1]++;
  }
}

pinHiddenClass(SegmentWriter);
