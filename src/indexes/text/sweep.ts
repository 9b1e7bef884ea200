// Deleting a document would change a page for each of its words. So only its row is cleared, which makes its postings
// *stale*. Readers skip those, and writers sweep them out, going round the blocks a few with each deletion.
import type { BTree } from '../../../storage/btree/btree.js';
import { compareBytes, KeyBatch } from '../../../storage/btree/key-batch.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import { BlockWriter } from './block-writer.js';
import { DocumentTable } from './document-table.js';
import { Section } from './keys.js';
import { PostingBlock } from './postings.js';
import { termStartIn } from './segments.js';
import { WRITTEN_FORM } from './tokenizer.js';
import type { Totals } from './totals.js';

/** Up to this share of the live words, stale ones are too thin to be worth rewriting their blocks. */
const STALE_SHARE = 1 / 3;
/** The words that are looked at for each one that goes stale. */
const SWEEP_RATE = 2;
const MAX_BLOCKS_PER_ROUND = 8192;
const FIRST_KEY = Uint8Array.of(Section.Terms);
const END_OF_KEYS = Uint8Array.of(0xff);

/** Sweeps in proportion to the words that a write has made stale, and faster as the live words run out. */
export function sweep(tree: BTree, totals: Totals, newlyStale: number): void {
  const { staleCount, wordCount } = totals;
  if (staleCount <= wordCount * STALE_SHARE) return;
  let budget = Math.min(newlyStale * SWEEP_RATE * (1 + staleCount / (wordCount + 1)), staleCount + wordCount + 1);
  for (let laps = 0; budget > 0 && laps < 2; ) {
    budget -= sweepRound(tree, totals, budget);
    if (totals.sweepFrom.length === 0) laps++;
  }
}

/** Writes a range of blocks anew without their stale postings. Returns how many words it looked at. */
function sweepRound(tree: BTree, totals: Totals, budget: number): number {
  const sweeper = new Sweeper(tree, budget);
  const from = totals.sweepFrom.length > 0 ? totals.sweepFrom : FIRST_KEY;
  tree.scan(from, false, (bytes, start, end) => sweeper.take(bytes, start, end));
  sweeper.writer.endBlock();
  totals.sweepFrom = sweeper.rest ?? new Uint8Array(0);
  totals.staleCount -= sweeper.staleCount;
  if (sweeper.hasDropped) {
    tree.deleteRange(from, sweeper.rest ?? END_OF_KEYS);
    tree.insertBatch(sweeper.kept);
  }
  return sweeper.wordCount;
}

class Sweeper {
  readonly kept = new KeyBatch();
  readonly writer = BlockWriter.into(this.kept);
  wordCount = 0;
  staleCount = 0;
  hasDropped = false;
  /** The start of the first key that was not taken. */
  rest: Uint8Array | undefined = undefined;
  private blockCount = 0;
  private readonly table: DocumentTable;
  private readonly block: PostingBlock;

  constructor(
    tree: BTree,
    private readonly budget: number,
  ) {
    this.table = new DocumentTable(tree);
    this.block = new PostingBlock(tree);
  }

  take(bytes: Uint8Array, start: number, end: number): boolean {
    const { block, writer, table } = this;
    const { termEnd } = block.openKey(bytes, start, end);
    if (this.wordCount >= this.budget || this.blockCount++ === MAX_BLOCKS_PER_ROUND) {
      this.rest = Uint8Array.from(bytes.subarray(start, block.at));
      return false;
    }
    if (compareBytes(bytes, start, termEnd, writer.prefix.bytes, 0, writer.prefix.length) !== 0) {
      writer.endBlock();
      writer.prefix.reset().raw(bytes, start, termEnd);
    }
    let live = 0;
    let stale = 0;
    while (block.next()) {
      if (table.isStale(block.oid, block.text)) {
        stale += block.count;
      } else {
        live += block.count;
        writer.copy(block);
      }
    }
    if (stale > 0) this.hasDropped = true;
    if (bytes[termStartIn(bytes, start)] === WRITTEN_FORM) return true;
    this.wordCount += live + stale;
    this.staleCount += stale;
    return true;
  }
}

pinHiddenClass(Sweeper);
