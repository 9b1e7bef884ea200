// How much of the heap a call may fill. A full heap ends the process, so limits must be met well before that.
import { PagechainError } from '../../storage/errors.js';
import { heapLimit, heapUsed } from '../../storage/platform/index.js';

/** This much fits any heap, so a small call need not ask. */
export const ALWAYS_FITS: number = 2 * 2 ** 20;

/** Whether a call may hold this many bytes that it cannot write to disk. */
export function fitsHeap(size: number): boolean {
  return size <= ALWAYS_FITS || size <= heapLimit() / 4;
}

/** V8 collects garbage before the heap is this full, unless nearly all of it is in use. */
const FULL_SHARE = 0.85;
/** V8 gives up when the young objects, which may take this much, would not fit beside the old ones. */
const YOUNG_SIZE = 16 * 2 ** 20;

/** Watches the heap while results are built. It asks the system only after every few megabytes. */
export class HeapGuard {
  private unchecked = 0;

  /** `size` is a rough guess at the bytes that were just added. */
  count(size: number): void {
    this.unchecked += size;
    if (this.unchecked < ALWAYS_FITS) return;
    this.unchecked = 0;
    if (heapUsed() < Math.min(heapLimit() * FULL_SHARE, Math.max(heapLimit() - YOUNG_SIZE, heapLimit() / 2))) return;
    const advice = 'Read it in parts, as with limit, a pointer or an iterator, or give Node more memory';
    throw new PagechainError('LIMIT', `The result would fill the heap. ${advice}`);
  }
}

/** What a document in one block takes at most, once it is built. */
export const BUILT_BLOCK_SIZE = 16 * 1024;
