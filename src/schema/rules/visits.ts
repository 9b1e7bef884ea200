import { checkExpandedSize, VALUES_BEFORE_MEASURING } from '../../json/value/expanded-size.js';

/**
 * Does the job of a `SizeGuard` for generated validation, which is too quick to allocate one for each call.
 * `root` is set only while `isValid` runs.
 */
export const visits: { root: unknown; left: number } = { root: undefined, left: VALUES_BEFORE_MEASURING.reading };

/** The largest integer that V8 stores without allocating, on every platform. */
const UNLIMITED = 2 ** 30 - 1;

export function countVisits(count: number): void {
  visits.left -= count;
  if (visits.left >= 0) return;
  visits.left = UNLIMITED;
  checkExpandedSize(visits.root);
}
