import { createHash } from 'node:crypto';
import { peakMegabytes, serve } from '../child.js';
import { dataSets } from '../data/catalog.js';
import { toFilter } from '../data/set.js';
import { residents } from '../engines/resident.js';
import { median } from '../race.js';
import type { ResidentFile } from './fill-resident.js';

const FILTER_ROUNDS = 7;

interface Run {
  openTime: number;
  filterTime: number;
  peak: number;
  /** Of the documents found, in any order. */
  digest: string;
}

export async function useResident({ engine, setName, path }: ResidentFile): Promise<Run> {
  const open = await residents[engine]();
  const openedAt = performance.now();
  const db = await open(path);
  const openTime = performance.now() - openedAt;

  const filter = toFilter(dataSets[setName].filter);
  const times: number[] = [];
  let found: unknown[] = [];
  while (times.length < FILTER_ROUNDS) {
    const start = performance.now();
    found = await db.find(filter);
    times.push(performance.now() - start);
  }
  const peak = peakMegabytes();
  const texts = found.map((document) => JSON.stringify(db.plain(document))).sort();
  return { openTime, filterTime: median(times), peak, digest: createHash('sha256').update(texts.join()).digest('hex') };
}

await serve(useResident);
