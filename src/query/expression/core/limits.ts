// The limits that keep a short expression from using unbounded time or memory.

import { MAX_DEPTH } from '../../../../storage/limits.js';
import { heapLimit } from '../../../../storage/platform/index.js';
import { extendedTypeOf } from '../../../extended/table.js';
import type { Members } from '../../../json/value/members.js';
import { fitsHeap } from '../../../shared/heap.js';
import type { ErrorLocation } from '../../../values/error-location.js';

/** The size of a value that is computed or gathered, as `sizeOf` estimates it. */
export const MAX_VALUE_SIZE = 128 * 2 ** 20;
/** A value of this size is allowed whatever the heap. */
const SMALL_VALUE_SIZE = 4 * 2 ** 20;
/** A smaller value is not worth a walk to find its size. */
const MEASURED_SIZE = 64 * 1024;
export const MAX_RANGE_LENGTH = 4_000_000;
/** How deep operators may nest. Compiling a level takes several stack frames. */
export const MAX_NESTING = 200;
/** The work of one expression on one document. A step is about one operator or one array element. */
export const MAX_STEPS = 100_000_000;

/** What every value is reckoned to take, beyond its content. */
export const VALUE_SIZE = 16;
const CONTAINER_SIZE = 32;

/**
 * Estimates the bytes of memory that a value takes, counting a shared part each time it occurs. It stops once the size
 * passes `MAX_VALUE_SIZE`, and returns infinity for a value that nests too deep.
 */
export function sizeOf(value: unknown): number {
  return addSize(value, 0, 0);
}

function addSize(value: unknown, before: number, depth: number): number {
  if (typeof value === 'string') return before + VALUE_SIZE + value.length;
  if (typeof value !== 'object' || value === null) return before + VALUE_SIZE;
  let size = before + VALUE_SIZE + CONTAINER_SIZE;
  const type = extendedTypeOf(value);
  if (type !== undefined) return size + type.byteLength(value);
  if (depth > MAX_DEPTH) return Number.POSITIVE_INFINITY;
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length && size <= MAX_VALUE_SIZE; index++) {
      size = addSize(value[index], size, depth + 1);
    }
  } else {
    for (const name in value) if (size <= MAX_VALUE_SIZE) size = addSize((value as Members)[name], size, depth + 1);
  }
  return size;
}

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
