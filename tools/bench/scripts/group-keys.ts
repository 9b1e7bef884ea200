import { deepStrictEqual } from 'node:assert';
import { peakMegabytes, serve } from '../child.js';
import { listOf } from '../data/random.js';
import { COLLECTION } from '../engines/pagechain.js';
import { loadPagechain } from '../settings.js';

const BATCH = 100_000;

/** Multiplying by an odd number scatters the keys, and keeps them distinct. */
function documentFor(index: number): object {
  return { user: `user-${Math.imul(index, 0x9e3779b1) >>> 0}`, amount: 2, note: `Paid with voucher number ${index}` };
}

/** Returns the peak memory in megabytes. With 5 million documents, the file is larger than the cache. */
export function groupKeys({ path, count, step }: { path: string; count: number; step: 'fill' | 'group' }): number {
  const db = loadPagechain().open(path);
  const collection = db.collection(COLLECTION);
  if (step === 'fill') {
    for (let done = 0; done < count; done += BATCH) {
      collection.insertMany(listOf(Math.min(BATCH, count - done), (index) => documentFor(done + index)));
    }
  } else {
    const seen = { groups: 0, amount: 0 };
    const pipeline = [{ $group: { _id: '$user', count: { $sum: 1 }, amount: { $sum: '$amount' } } }];
    for (const { amount } of collection.iterateAggregate<{ amount: number }>(pipeline)) {
      seen.groups++;
      seen.amount += amount;
    }
    deepStrictEqual(seen, { groups: count, amount: 2 * count });
  }
  db.close();
  return peakMegabytes();
}

await serve(groupKeys);
