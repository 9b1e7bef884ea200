import type * as V8 from 'node:v8';
import { lazyModule } from './load.js';

const MIB = 2 ** 20;
/** The least that V8 adds to its limit for young objects. Lasting values cannot use it. */
const YOUNG_SIZE = 48 * MIB;

export const heapLimit: () => number = lazyModule(() => {
  const v8: typeof V8 = require('node:v8');
  const total = v8.getHeapStatistics().heap_size_limit;
  // Newer versions of V8 add far more for young objects, so the option is the better guide.
  const options = `${process.env.NODE_OPTIONS} ${process.execArgv.join(' ')}`;
  const given = [...options.matchAll(/--max[-_]old[-_]space[-_]size[= ](\d+)/g)].at(-1);
  return Math.min(Number(given?.[1]) * MIB || total, Math.max(total - YOUNG_SIZE, total / 4));
});
