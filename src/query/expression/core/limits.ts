// The limits that keep a short expression from using unbounded time or memory.

import { MAX_DEPTH } from '../../../../storage/limits.js';
import { heapLimit } from '../../../../storage/platform/index.js';
import { fitsHeap } from '../../../shared/heap.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { MAX_VALUE_SIZE, sizeOf, VALUE_SIZE } from '../../../values/size.js';

/** A value of this size is allowed whatever the heap. */
const SMALL_VALUE_SIZE = 4 * 2 ** 20;
/** A smaller value is not worth a walk to find its size. */
const MEASURED_SIZE = 64 * 1024;
export const MAX_RANGE_LENGTH = 4_000_000;
/** How deep operators may nest. Compiling a level takes several stack frames. */
export const MAX_NESTING = 200;
/** The work of one expression on one document. A step is about one operator or one array element. */
const MAX_STEPS = 100_000_000;

export function checkSize(size: number, place: ErrorLocation): void {
  if (size <= SMALL_VALUE_SIZE) return;
  // In a small heap the limit is lower, so that it is met before the heap is full.
  const limit = Math.min(MAX_VALUE_SIZE, heapLimit() / 4);
  if (size <= limit) return;
  const problem = Number.isFinite(size)
    ? `takes more than ${Math.floor(limit / 2 ** 20)} MiB`
    : `nests more than ${MAX_DEPTH} levels deep`;
  throw place.refuse(`the resulting value ${problem}. Compute a smaller one`, 'LIMIT');
}

/** For the sum of the values that are needed at the same time. */
export function checkHeld(size: number, place: ErrorLocation): void {
  if (size <= SMALL_VALUE_SIZE || fitsHeap(size)) return;
  const problem = `the values that are computed here take more than a quarter of Node's heap together`;
  throw place.refuse(`${problem}. Compute fewer or smaller ones`, 'LIMIT');
}

/** The memory of the computed values that one call holds: its constants, and the operands that wait for their operator. */
export class HeldValues {
  size = 0;

  /** `value` has been computed from all that was added since the size was `before`, and takes its place. */
  replace(before: number, value: unknown, place: ErrorLocation): void {
    const length = typeof value === 'string' ? value.length : Array.isArray(value) ? value.length * VALUE_SIZE : 0;
    const bound = this.size - before + length;
    this.size = before + (bound < MEASURED_SIZE ? bound : sizeOf(value));
    checkHeld(this.size, place);
  }
}

/** Counts the steps of one expression on one document. */
export class StepBudget {
  /** Changes with each document, so that a value can be cached for one evaluation. */
  evaluation = 0;
  private left = MAX_STEPS;

  restart(): void {
    this.left = MAX_STEPS;
    this.evaluation++;
  }

  spend(steps: number, place: ErrorLocation): void {
    this.left -= steps;
    if (this.left >= 0) return;
    const limit = MAX_STEPS.toLocaleString('en');
    throw place.refuse(`the expression takes more than ${limit} steps on one document. Use shorter loops`, 'LIMIT');
  }

  /** Checks the size of a value, pays for walking it, and returns the size. */
  measure(value: unknown, place: ErrorLocation): number {
    const size = sizeOf(value);
    checkSize(size, place);
    this.spend(size / VALUE_SIZE, place);
    return size;
  }
}
