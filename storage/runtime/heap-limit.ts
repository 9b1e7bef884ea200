// How much of V8's heap a call may fill. A full heap ends the process, so limits must be met well before that.
import type * as V8 from 'node:v8';
import { lazyModule } from './load.js';

const MIB = 2 ** 20;
/** This much fits any heap that Node can start with, so a small call need not ask. */
export const ALWAYS_FITS: number = 2 * MIB;
/** The least that V8 adds to its limit for young objects. Lasting values cannot use it. */
const YOUNG_SIZE = 48 * MIB;

/** The bytes that lasting values can take in this thread. */
export const heapLimit: () => number = lazyModule(() => {
  const v8: typeof V8 = require('node:v8');
  const total = v8.getHeapStatistics().heap_size_limit;
  // Newer versions of V8 add far more for young objects, so the option is the better guide.
  const options = `${process.env.NODE_OPTIONS} ${process.execArgv.join(' ')}`;
  const given = [...options.matchAll(/--max[-_]old[-_]space[-_]size[= ](\d+)/g)].at(-1);
  return Math.min(Number(given?.[1]) * MIB || total, Math.max(total - YOUNG_SIZE, total / 4));
});

/** Whether a call may hold this many bytes that it cannot write to disk. */
export function fitsHeap(size: number): boolean {
  return size <= ALWAYS_FITS || size <= heapLimit() / 4;
}
