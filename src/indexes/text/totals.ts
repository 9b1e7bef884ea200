import type { BTree } from '../../../storage/btree/btree.js';
import { AFTER_ALL_OIDS, damaged, findKey, KeyReader, KeyWriter, replaceKey, Section } from './keys.js';

/** The totals follow the rows of the newest documents, so that an insert changes both in one page. */
const PREFIX = Uint8Array.of(Section.Documents, AFTER_ALL_OIDS);
const FORMAT_2_PREFIX = Uint8Array.of(Section.Format2Totals);

export const TIER_COUNT = 7;

export interface Totals {
  /** Documents without words count too. */
  documentCount: number;
  wordCount: number;
  /** The words in stale postings. Written forms do not count. */
  staleCount: number;
  /** No stale posting has a higher oid. It is 0 until the first deletion. */
  lastStaleOid: number;
  /** Above the text id of each stale posting. */
  freshTextId: number;
  /** For each tier, the number of its whole segments. */
  readonly segmentCounts: number[];
  /** The key at which the next sweep starts. */
  sweepFrom: Uint8Array;
}

export function readTotals(tree: BTree): Totals {
  const current = findKey(tree, PREFIX);
  const key = current ?? findKey(tree, FORMAT_2_PREFIX) ?? FORMAT_2_PREFIX;
  const reader = new KeyReader(tree).open(key, (current ? PREFIX : FORMAT_2_PREFIX).length, key.length);
  const next = (): number => (reader.at < reader.end ? reader.varint() : 0);
  return {
    documentCount: next(),
    wordCount: next(),
    staleCount: next(),
    lastStaleOid: next(),
    freshTextId: next(),
    segmentCounts: Array.from({ length: TIER_COUNT }, () => (reader.at < reader.end ? reader.byte() : 0)),
    sweepFrom: key.slice(reader.at),
  };
}

export function writeTotals(tree: BTree, totals: Totals): void {
  const { documentCount, wordCount, staleCount, lastStaleOid, freshTextId, sweepFrom } = totals;
  if (Math.min(documentCount, wordCount, staleCount) < 0) throw damaged(tree, 'has wrong totals');
  const writer = new KeyWriter(64).raw(PREFIX).varint(documentCount).varint(wordCount);
  writer.varint(staleCount).varint(lastStaleOid).varint(freshTextId);
  for (const count of totals.segmentCounts) writer.byte(count);
  writer.raw(sweepFrom);
  replaceKey(tree, PREFIX, writer.key);
}
