import { OFFSET_SPAN } from '../../../storage/address.js';
import { stampOf } from '../../chain/records/root.js';

/** Oids whose directory entries are lost. `end` is infinite where the directory's head is. */
export interface Gap {
  readonly collection: string;
  first: number;
  end: number;
}

export interface Placement {
  readonly gap: Gap;
  readonly first: number;
}

/**
 * Where a piece of a directory could belong that covers `span` oids, and whose entry at `index` leads to a root with
 * `stamp`. A lone document is a piece of span 1. Two places in one gap are enough to know that there is no telling.
 */
export function placementsFor(gaps: readonly Gap[], span: number, index: number, stamp: number): Placement[] {
  return gaps.flatMap((gap) => {
    // With the head lost, the piece is the whole tree.
    if (gap.end === Number.POSITIVE_INFINITY) return stampOf(index) === stamp ? [{ gap, first: 0 }] : [];
    const start = span === 1 ? gap.first + stampOf(stamp - stampOf(gap.first)) : gap.first;
    const step = span === 1 ? OFFSET_SPAN : span;
    const found: Placement[] = [];
    for (let tried = 0, first = start; first + index < gap.end && found.length < 2; first += step) {
      if (stampOf(first + index) === stamp) found.push({ gap, first });
      // Stamps repeat, so what has not matched by now never will.
      else if (++tried > 2 * OFFSET_SPAN) break;
    }
    return found;
  });
}
