import { setTimeout } from 'node:timers/promises';
import { open as openLmdb } from 'lmdb';
import type { AsyncCollection } from '../../../src/index.js';
import { readEarthquakes } from '../data/published.js';
import { listOf, randomOids } from '../data/random.js';
import { LMDB_OPTIONS } from '../engines/lmdb.js';
import { COLLECTION } from '../engines/pagechain.js';
import { discard, freshPath } from '../files.js';
import { expectAgreement, mapValues, median } from '../race.js';
import { loadPagechain, scaled } from '../settings.js';
import { ALLOWED, LMDB, OURS, type Sample, SYNCHRONOUS } from '../targets.js';

const WRITER_COUNT = 64;
const WRITES_EACH = 100;
const WARM_UP_ROUNDS = 2;
const ROUNDS = 5;
const LARGE_COUNT = 500_000;
const GET_COUNT = 10_000;
const ALLOWED_STALL_MS = 50;

interface Writer {
  /** Resolves to the oid once the document is durable. */
  insert(document: unknown): Promise<number>;
  get(oid: number): unknown;
  close(): Promise<void>;
}

function person(index: number): { name: string; age: number; city: string; visits: number } {
  return { name: `Person ${index}`, age: index % 90, city: `City ${(index * 7919) % 1000}`, visits: 0 };
}

async function pagechainWriter(): Promise<Writer> {
  const db = await loadPagechain().openAsync(freshPath());
  const collection = db.collection(COLLECTION);
  return {
    insert: (document) => collection.insert(document),
    get: (oid) => collection.get(oid),
    close: () => db.close(),
  };
}

function lmdbWriter(): Writer {
  const db = openLmdb<unknown, number>({ path: freshPath(), ...LMDB_OPTIONS });
  let lastOid = 0;
  return {
    async insert(document) {
      const oid = ++lastOid;
      await db.put(oid, document);
      await db.flushed;
      return oid;
    },
    get: (oid) => db.get(oid),
    close: () => db.close(),
  };
}

async function raceWriters(subject: string, documents: readonly unknown[]): Promise<Sample> {
  const writers: Record<string, Writer> = { [OURS]: await pagechainWriter(), [LMDB]: lmdbWriter() };
  const times = mapValues(writers, (): number[] => []);
  const count = scaled(WRITES_EACH);
  for (let round = 0; round < WARM_UP_ROUNDS + ROUNDS; round++) {
    const stored: Record<string, unknown> = {};
    for (const name of round % 2 === 0 ? [OURS, LMDB] : [LMDB, OURS]) {
      const writer = writers[name];
      const write = async (caller: number): Promise<number> => {
        let oid = 0;
        for (let at = 0; at < count; at++)
          oid = await writer.insert(documents[(caller * count + at) % documents.length]);
        return oid;
      };
      globalThis.gc?.();
      const start = performance.now();
      const lastOids = await Promise.all(listOf(WRITER_COUNT, write));
      if (round >= WARM_UP_ROUNDS) times[name].push(((performance.now() - start) * 1000) / (WRITER_COUNT * count));
      stored[name] = await Promise.all(lastOids.map((oid) => writer.get(oid)));
    }
    expectAgreement(stored);
  }
  for (const writer of Object.values(writers)) await writer.close();
  return { topic: 'asyncWriters', subject, figures: mapValues(times, median) };
}

/** The longest gap between the ticks of a 1 ms timer while `work` runs. */
async function longestStall(work: () => Promise<unknown>): Promise<number> {
  globalThis.gc?.();
  let longest = 0;
  let lastTick = performance.now();
  const timer = setInterval(() => {
    longest = Math.max(longest, performance.now() - lastTick);
    lastTick = performance.now();
  }, 1);
  await work();
  await setTimeout(2);
  clearInterval(timer);
  return longest;
}

async function stalls(people: AsyncCollection, count: number): Promise<Sample[]> {
  const works: Record<string, () => Promise<unknown>> = {
    createIndex: () => people.createIndex('city'),
    updateMany: () => people.updateMany({}, { $inc: { visits: 1 } }),
    async iterate() {
      let seen = 0;
      for await (const _ of people.iterate({ visits: 1 })) seen++;
      expectAgreement({ seen, count });
    },
    find: async () => expectAgreement({ found: (await people.find({ visits: 1 })).length, count }),
  };
  const samples: Sample[] = [];
  for (const [subject, work] of Object.entries(works)) {
    const figures = { [OURS]: await longestStall(work), [ALLOWED]: ALLOWED_STALL_MS };
    samples.push({ topic: 'asyncStall', subject, figures });
  }
  return samples;
}

/** Microseconds for each `get`, with that many callers that each await theirs. */
async function timeGets(get: (oid: number) => unknown, oids: number[], callerCount: number): Promise<number> {
  const read = async (caller: number): Promise<void> => {
    for (let at = caller; at < oids.length; at += callerCount) await get(oids[at]);
  };
  const times: number[] = [];
  for (let round = 0; round < 3; round++) {
    const start = performance.now();
    await Promise.all(listOf(callerCount, read));
    times.push(((performance.now() - start) * 1000) / oids.length);
  }
  return median(times);
}

async function onLargeCollection(): Promise<Sample[]> {
  const { open, openAsync } = loadPagechain();
  const path = freshPath();
  const count = scaled(LARGE_COUNT);
  const direct = open(path);
  const directPeople = direct.collection(COLLECTION);
  directPeople.insertMany(listOf(count, person));
  const db = await openAsync(path);
  const people = db.collection(COLLECTION);
  const samples = await stalls(people, count);
  const oids = randomOids(scaled(GET_COUNT), count);
  for (const callerCount of [1, WRITER_COUNT]) {
    const figures = {
      [OURS]: await timeGets((oid) => people.get(oid), oids, callerCount),
      [SYNCHRONOUS]: await timeGets((oid) => directPeople.get(oid), oids, callerCount),
    };
    samples.push({ topic: 'asyncGet', subject: callerCount === 1 ? 'one caller' : `${callerCount} callers`, figures });
  }
  direct.close();
  await db.close();
  discard(path);
  return samples;
}

export async function asyncApi(): Promise<Sample[]> {
  return [
    await raceWriters('small documents', listOf(10_000, person)),
    await raceWriters('earthquakes', readEarthquakes().features),
    ...(await onLargeCollection()),
  ];
}
