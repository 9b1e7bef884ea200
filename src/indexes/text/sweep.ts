// Deleting a document would change a page for each of its words. So only its row is cleared, which makes its postings
// *stale*. Readers skip those, and writers sweep them out, going round the blocks a few with each deletion.
import type { BTree } from '../../../storage/btree/btree.js';
import { BlockWriter } from './block-writer.js';
import { DocumentTable } from './document-table.js';
import { END_OF_TERM, Section, startsWith } from './keys.js';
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

/** Reads blocks and then rewrites those with stale postings, joining neighbours. Returns how many words it looked at. */
function sweepRound(tree: BTree, totals: Totals, budget: number): number {
  const table = new DocumentTable(tree);
  const block = new PostingBlock(tree);
  const [removed, added]: Buffer[][] = [[], []];
  const writer = new BlockWriter((bytes, length) => added.push(Buffer.from(bytes.subarray(0, length))));
  const from = totals.sweepFrom.length > 0 ? totals.sweepFrom : FIRST_KEY;
  let wordCount = 0;
  totals.sweepFrom = new Uint8Array(0);
  tree.scan(from, false, (bytes, start, end) => {
    const termEnd = bytes.indexOf(END_OF_TERM, start) + 1;
    block.openBlock(bytes, termEnd, end);
    if (wordCount >= budget || removed.length === MAX_BLOCKS_PER_ROUND) {
      totals.sweepFrom = Uint8Array.from(bytes.subarray(start, block.at));
      return false;
    }
    const isWord = bytes[termStartIn(bytes, start)] !== WRITTEN_FORM;
    let staleCount = 0;
    while (block.next()) {
      if (isWord) wordCount += block.count;
      if (table.isStale(block.oid, block.text)) staleCount += block.count;
    }
    if (staleCount === 0 || !startsWith(bytes, start, end, writer.prefix.key)) writer.endBlock();
    if (staleCount === 0) return true;
    writer.prefix.reset().raw(bytes, start, termEnd);
    removed.push(Buffer.from(bytes.subarray(start, end)));
    for (block.openBlock(bytes, termEnd, end); block.next(); ) {
      if (!table.isStale(block.oid, block.text)) writer.copy(block);
    }
    if (isWord) totals.staleCount -= staleCount;
    return true;
  });
  writer.endBlock();
  for (const key of removed.reverse()) tree.delete(key);
  for (const key of added) tree.insert(key);
  return wordCount;
}
