// Index intersection. Where a sort follows the order of insertion, as one by time does, a batch of candidates covers a
// short span of oids. Another index then tells with one seek which of them can match.
import { Cost } from '../../plan/cost.js';
import type { Probe } from '../../plan/plan.js';
import { entryCountOf, oidKeyRange } from '../../plan/probe.js';
import type { Candidates, Examined } from './source.js';

const MAX_SPAN = 2 ** 16;

/** By distance from the lowest oid. It is all zeros between calls. */
const isInProbe = new Uint8Array(MAX_SPAN);

/** Drops the candidates that the probe lacks. Returns false instead if that would cost more than testing their documents. */
export function intersect(candidates: Candidates, probe: Probe, nextOid: number, examined: Examined): boolean {
  const { oids, size } = candidates;
  let low = nextOid;
  let high = 0;
  for (let slot = 0; slot < size; slot++) {
    if (oids[slot] < low) low = oids[slot];
    if (oids[slot] >= high) high = oids[slot] + 1;
  }
  const budget = size * Cost.RandomFetch - probe.ranges.length * Cost.Seek;
  const span = high - low;
  if (budget <= 0 || span > MAX_SPAN || (entryCountOf(probe) * span) / nextOid > budget / 4) return false;

  const keyLimit = examined.keys + budget / 2;
  const ofOids = oidKeyRange({ low, high, isPoint: false });
  const mark = (oid: number): boolean => {
    isInProbe[oid - low] = 1;
    return ++examined.keys < keyLimit;
  };
  try {
    const isWhole = probe.points.every((keys) => {
      const row = keys.join('');
      examined.keys++;
      return probe.index.eachOid({ low: row + ofOids.low, high: row + ofOids.high, isPoint: false }, mark);
    });
    if (!isWhole) return false;
    candidates.size = 0;
    for (let slot = 0; slot < size; slot++) if (isInProbe[oids[slot] - low] === 1) oids[candidates.size++] = oids[slot];
    return true;
  } finally {
    isInProbe.fill(0, 0, span);
  }
}
