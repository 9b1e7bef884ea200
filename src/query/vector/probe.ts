import { distancesTo, type List } from '../../indexes/vector/centres.js';
import type { VectorIndex } from '../../indexes/vector/vector-index.js';
import type { Finder } from '../execute/finder.js';
import { bestFirst, type Scored } from '../scored.js';
import type { Best } from './best.js';

/** Up to this many codes, a query may read them all. */
const WHOLE_SCAN_COUNT = 200_000;
/** Once this many codes in a row have given no candidate, the lists that lie still farther away will hardly have one. */
const PATIENCE = 20_000;

/** How many of an index's codes a query reads at most. A thousand times the vectors take ten times as many. */
export function codesToRead(count: number): number {
  return WHOLE_SCAN_COUNT * Math.cbrt(count / WHOLE_SCAN_COUNT);
}

/**
 * Goes through the lists, nearest first, until `best` is full and `budget` codes have passed the filter, or patience ends.
 * A document is read only if its code says that it may be among the best so far.
 * `allowed` has the filter's matches, if they are known. Otherwise the filter is tried on the documents that are read.
 */
export function probe(
  index: VectorIndex,
  vector: Float32Array,
  finder: Finder,
  allowed: ReadonlySet<number> | undefined,
  best: Best,
  budget: number,
): void {
  const { quantizer, reader } = index;
  const { documents, cursor } = finder;
  const matcher = allowed === undefined ? finder.matcher : undefined;
  const query = quantizer.pointOf(vector);
  let [seen, tried, matched, seenAtCandidate] = [0, 0, 0, 0];
  for (const list of nearestFirst(index, query)) {
    if (best.isFull && (seen * (matched / tried) >= budget || seen - seenAtCandidate >= PATIENCE)) return;
    const boundOf = quantizer.boundsFor(query, list.centre);
    const { threshold } = best;
    const candidates: Scored[] = [];
    index.eachCode(list, (oid, code) => {
      if (allowed?.has(oid) === false) return;
      seen++;
      const score = boundOf(code);
      if (score >= threshold) candidates.push({ oid, score });
    });
    if (candidates.length > 0) seenAtCandidate = seen;
    for (const { oid, score } of candidates.sort(bestFirst)) {
      if (score < best.threshold) break;
      const root = documents.openStored(oid, cursor);
      const closeness = root && reader.closenessOf(root, oid);
      if (root === undefined || closeness === undefined) throw index.strayOid(oid);
      tried++;
      if (matcher?.matches(root, oid) === false) continue;
      matched++;
      best.add(oid, closeness);
    }
  }
}

function nearestFirst({ lists, reader }: VectorIndex, query: Float32Array): List[] {
  const distances = distancesTo(query, lists);
  if (reader.settings.metric === 'dot') {
    // This leaves minus twice the product with the query, and a constant.
    for (const [at, square] of distancesTo(new Float32Array(query.length), lists).entries()) distances[at] -= square;
  }
  return Array.from(lists.keys())
    .sort((left, right) => distances[left] - distances[right])
    .map((at) => lists[at]);
}
