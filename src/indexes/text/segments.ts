// A new document would change a page for each of its words. So a small write appends its postings to the tree, as a
// *segment*. Segments lie in *tiers*. A full tier is merged into one segment of the next, a part with each write, and
// the last one into the main blocks.
//
// A segment's keys are ordinary blocks behind two bytes. A posting lies in one place, and a reader merges them all.
import type { BTree } from '../../../storage/btree/btree.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import { TIER_COUNT } from './totals.js';

/** No text in UTF-8 has this byte or a higher one. Tier 0 has the highest, so that a new segment ends the tree. */
export const LOWEST_TIER_BYTE = 0xf8;
/** A tier with this many segments is full. */
export const TIER_SIZE = 8;
/** Segments are numbered from 1 in a byte, since a zero ends the term. */
export const MAX_SEGMENTS = 0xff;
export const PREFIX_SIZE = 2;

export function segmentPrefix(tier: number, number: number): Uint8Array {
  return Uint8Array.of(LOWEST_TIER_BYTE + TIER_COUNT - 1 - tier, number);
}

/** Where the term starts in the key of a block. */
export function termStartIn(bytes: Uint8Array, start: number): number {
  return bytes[start] >= LOWEST_TIER_BYTE ? start + PREFIX_SIZE : start;
}

/** From the oldest to the newest. Above a full tier lies one more than is counted, which that tier is merged into. */
export function segmentPrefixes(counts: readonly number[]): Uint8Array[] {
  const prefixes: Uint8Array[] = [];
  for (let tier = TIER_COUNT - 1; tier >= 0; tier--) {
    const count = counts[tier] + (tier > 0 && counts[tier - 1] >= TIER_SIZE ? 1 : 0);
    for (let number = 1; number <= count; number++) prefixes.push(segmentPrefix(tier, number));
  }
  return prefixes;
}

/** The places in a tree where postings lie. It is good until a segment is added or merged. */
export class Segments {
  private readonly prefixes: readonly Uint8Array[];

  constructor(
    readonly tree: BTree,
    counts: readonly number[],
  ) {
    this.prefixes = segmentPrefixes(counts);
  }

  /** What the start of a term is in the main blocks and in each segment, from the oldest postings to the newest. */
  inEach(start: Uint8Array): Uint8Array[] {
    const starts = [start];
    for (const prefix of this.prefixes) {
      const bytes = new Uint8Array(PREFIX_SIZE + start.length);
      bytes[0] = prefix[0];
      bytes[1] = prefix[1];
      for (let at = 0; at < start.length; at++) bytes[PREFIX_SIZE + at] = start[at];
      starts.push(bytes);
    }
    return starts;
  }
}

pinHiddenClass(Segments, undefined, []);
