// A new document would change a page for each of its words. So its postings go into a small *level* of the tree, and
// move through ever larger levels to the main blocks, a few with each write, as in a log-structured merge tree.
//
// A level's keys are ordinary blocks behind one byte. A posting lies in one level, and a reader merges them all.
import type { BTree } from '../../../storage/btree/btree.js';
import { findKey } from './keys.js';

/** The first byte of the smallest level's keys. No text in UTF-8 has this byte or a higher one. */
export const FIRST_LEVEL = 0xf8;
export const LAST_LEVEL = 0xfe;
const NO_BYTES = new Uint8Array(0);
const END_OF_LEVELS = Uint8Array.of(LAST_LEVEL + 1);

/** The largest level that has a block, or a number below `FIRST_LEVEL`. */
export function largestLevel(tree: BTree): number {
  return findKey(tree, NO_BYTES, END_OF_LEVELS, true)?.[0] ?? 0;
}

/** What the start of a term is in the main blocks and in each level, from the oldest postings to the newest. */
export function inEachLevel(start: Uint8Array, largest: number): Uint8Array[] {
  const starts = [start];
  for (let level = largest; level >= FIRST_LEVEL; level--) starts.push(inLevel(level, start));
  return starts;
}

export function inLevel(level: number, term: Uint8Array): Uint8Array {
  const bytes = new Uint8Array(term.length + 1);
  bytes[0] = level;
  bytes.set(term, 1);
  return bytes;
}
