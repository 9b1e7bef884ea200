import type { Collection, NearestOptions } from '../../../src/index.js';

/** Seeded synthetic vectors: topics at random, and Gaussian noise around them. */
export function synthetic(dimensions: number, seed = 1) {
  let state = seed;
  const random = () => {
    state = (state + 0x6d2b79f5) | 0;
    const mixed = Math.imul(state ^ (state >>> 15), state | 1);
    const more = mixed ^ (mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61));
    return (((more ^ (more >>> 14)) >>> 0) + 0.5) / 2 ** 32;
  };
  const gauss = () => Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());
  const around = (centre: Float32Array) => centre.map((value) => value + gauss());
  const topics = (count: number) => Array.from({ length: count }, () => around(new Float32Array(dimensions)));
  const among = (centres: Float32Array[]) => around(centres[Math.floor(random() * centres.length)]);
  return { around, topics, among };
}

/** The share of the exact results that the index finds. */
export function recallOf(collection: Collection, queries: Float32Array[], options: NearestOptions = {}) {
  let [found, all] = [0, 0];
  for (const query of queries) {
    const oids = (exact: boolean) => collection.nearest('v', query, { ...options, exact }).map(({ oid }) => oid);
    const approximate = new Set(oids(false));
    const exact = oids(true);
    found += exact.filter((oid) => approximate.has(oid)).length;
    all += exact.length;
  }
  return found / all;
}
