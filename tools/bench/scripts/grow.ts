import { deepStrictEqual } from 'node:assert';
import { peakMegabytes, serve } from '../child.js';
import { listOf, randomOids } from '../data/random.js';
import type { Document } from '../data/set.js';
import { openPagechain } from '../engines/pagechain.js';
import { discard, freshPath } from '../files.js';
import { median } from '../race.js';

const BATCH = 10_000;
const WARM_UP_COUNT = 50_000;
const OPEN_ROUNDS = 21;
const READS = 100_000;

interface Growth {
  /** Microseconds a document, milliseconds and megabytes. */
  insertTime: number;
  openTime: number;
  peak: number;
}

export type Variant = 'plain' | 'own keys' | 'indexed';

function documentFor(oid: number, variant: Variant): Document {
  const document: Document = { name: `user ${oid}`, age: oid % 90, home: { city: `city ${oid % 1000}`, zip: oid } };
  if (variant === 'own keys') document[`key${oid}`] = oid;
  return document;
}

/** The milliseconds that it takes to insert `count` documents, a commit for each batch. */
function fill(path: string, count: number, variant: Variant): number {
  const store = openPagechain(path);
  if (variant === 'indexed')
    for (const indexed of [['name'], ['age'], ['home', 'city']]) store.indexedFinder?.(indexed);
  let time = 0;
  for (let done = 0; done < count; done += BATCH) {
    const batch = listOf(Math.min(BATCH, count - done), (index) => documentFor(done + index + 1, variant));
    const start = performance.now();
    store.fill(batch);
    time += performance.now() - start;
  }
  store.close();
  return time;
}

export function grow({ count, variant }: { count: number; variant: Variant }): Growth {
  // Otherwise compiling would inflate the cost at the smallest size, which the others are held against.
  fill(freshPath(), WARM_UP_COUNT, variant);
  const path = freshPath();
  const insertTime = (fill(path, count, variant) * 1000) / count;

  const openTimes = listOf(OPEN_ROUNDS, () => {
    const start = performance.now();
    const store = openPagechain(path);
    store.get(count);
    const time = performance.now() - start;
    store.close();
    return time;
  });

  // The cache of the closed handle is garbage, and would otherwise be counted beside the next one.
  globalThis.gc?.();
  const store = openPagechain(path);
  for (const oid of randomOids(READS, count)) deepStrictEqual(store.get(oid), documentFor(oid, variant));
  store.close();
  discard(path);
  return { insertTime, openTime: median(openTimes), peak: peakMegabytes() };
}

await serve(grow);
