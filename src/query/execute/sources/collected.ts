// Sources that read all entries of their probes before they produce the first candidate.
import { oidOfEntry } from '../../../indexes/keys/key.js';
import { pinHiddenClass } from '../../../shared/hidden-class.js';
import type { Ordering, Probe, Query } from '../../plan/plan.js';
import { entryCountOf, isUnfiltered } from '../../plan/probe.js';
import { passesFilters, sortKeyAt, sortKeyMaker } from './entries.js';
import { ListSource } from './list-source.js';
import type { Candidates, Examined, Source } from './source.js';

/** A bitmap is smaller than a list, and needs no sort, once one oid in this many is set. */
const BITMAP_DENSITY = 64;
const BITS_PER_WORD = 32;
/** So that a small limit does not mean a sort for every other entry. */
const MIN_SLACK = 64;

type EntryVisitor = (oid: number, bytes: Uint8Array, start: number, end: number) => void;

/** The oids of some probes, in oid order. */
export function collectedSource(
  probes: readonly Probe[],
  nextOid: number,
  isDescending: boolean,
  examined: Examined,
): Source {
  if (probes.reduce((count, probe) => count + entryCountOf(probe), 0) * BITMAP_DENSITY > nextOid) {
    const words = new Int32Array(Math.ceil((nextOid + 1) / BITS_PER_WORD));
    // A descending bitmap is a mirror image, so that both are read upward.
    const mirror = isDescending ? nextOid : 0;
    for (const probe of probes) {
      eachEntry(probe, examined, (oid) => {
        const bit = Math.abs(oid - mirror);
        words[bit >>> 5] |= 1 << (bit & 31);
      });
    }
    return new BitmapSource(words, mirror);
  }
  const oids: number[] = [];
  for (const probe of probes) eachEntry(probe, examined, (oid) => oids.push(oid));
  const sorted = new Float64Array(oids).sort();
  return new ListSource(isDescending ? sorted.reverse() : sorted);
}

/** The oids of a probe in the query's order, which is taken from the keys. No document is read. */
export function sortedKeysSource(probe: Probe, query: Query, examined: Examined): Source {
  const ordering = query.ordering as Ordering;
  const makeKey = sortKeyMaker(probe, ordering, ordering.keys.length, true);
  const wanted = probe.isExact ? query.end : Number.POSITIVE_INFINITY;
  const floor = query.after === undefined ? '' : sortKeyAt(query.after, probe, ordering);
  const ranked: { key: string; oid: number }[] = [];
  let ceiling: string | undefined;
  const cut = (): void => {
    ranked.sort((left, right) => (left.key < right.key ? -1 : 1));
    ranked.length = Math.min(ranked.length, wanted);
    ceiling = ranked.at(-1)?.key;
  };
  eachEntry(probe, examined, (oid, bytes, start, end) => {
    const key = makeKey(bytes, start, end);
    if (key <= floor || (ceiling !== undefined && key > ceiling)) return;
    if (ranked.push({ key, oid }) >= 2 * wanted + MIN_SLACK) cut();
  });
  cut();
  return new ListSource(Float64Array.from(ranked, ({ oid }) => oid));
}

function eachEntry(probe: Probe, examined: Examined, visit: EntryVisitor): void {
  const isFiltered = !isUnfiltered(probe);
  for (const range of probe.ranges) {
    examined.keys++;
    probe.index.scan(range, false, (bytes, start, end) => {
      const oid = oidOfEntry(bytes, start, end);
      examined.keys++;
      if (!isFiltered || passesFilters(probe, oid, bytes, start, end)) visit(oid, bytes, start, end);
      return true;
    });
  }
}

class BitmapSource implements Source {
  private next = 0;

  constructor(
    private readonly words: Int32Array,
    private readonly mirror: number,
  ) {}

  read(output: Candidates, count: number): boolean {
    const { words } = this;
    for (let left = count; left > 0; left--) {
      while (this.next < words.length && words[this.next] === 0) this.next++;
      if (this.next === words.length) return false;
      const lowest = words[this.next] & -words[this.next];
      words[this.next] ^= lowest;
      output.oids[output.size++] = Math.abs(this.next * BITS_PER_WORD + 31 - Math.clz32(lowest) - this.mirror);
    }
    return true;
  }
}

pinHiddenClass(BitmapSource);
