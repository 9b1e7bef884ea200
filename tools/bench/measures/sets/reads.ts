import { listOf, randomOids } from '../../data/random.js';
import { valueAt } from '../../data/set.js';
import { engines } from '../../engines/catalog.js';
import type { Store } from '../../engines/engine.js';
import { storedBytes } from '../../files.js';
import {
  type Clock,
  eachTurn,
  type Figures,
  mapValues,
  microsecondsEach,
  race,
  raceAwaiting,
  warmUp,
} from '../../race.js';
import { scaled } from '../../settings.js';
import { contendersOf, OURS, type Sample } from '../../targets.js';
import type { Workbench } from './workbench.js';

const ROUNDS = 5;
const FIRST_RUNS = 10;
const TURNS = 20_000;
const MAX_READS = 100_000;
/** Keeping every result for comparison would time the garbage collector. */
const KEEP_EVERY = 64;

/** Times one call for each key. */
function raceReads<Key>(
  stores: Record<string, Store>,
  keys: Key[],
  prepare: (store: Store) => (key: Key) => unknown,
): Figures {
  const turns = mapValues(stores, (store) => {
    const read = prepare(store);
    const pass = (): unknown[] => store.reading(() => readAll(keys, read));
    warmUp(pass);
    return (clock: Clock) => clock(pass);
  });
  return microsecondsEach(race(turns, ROUNDS), keys.length);
}

function readAll<Key>(keys: Key[], read: (key: Key) => unknown): unknown[] {
  const kept: unknown[] = [];
  for (let index = 0; index < keys.length; index++) {
    const result = read(keys[index]);
    if (result === undefined) throw new Error(`Nothing was found for ${keys[index]}`);
    if (index % KEEP_EVERY === 0) kept.push(result);
  }
  return kept;
}

function byOid(
  bench: Workbench,
  topic: Sample['topic'],
  prepare: (store: Store) => (oid: number) => unknown,
  cacheBytes?: number,
): Sample[] {
  const count = bench.documents.length;
  const oids = randomOids(Math.min(Math.ceil(count / 2), MAX_READS), count);
  const figures = bench.reading(contendersOf(topic), (stores) => raceReads(stores, oids, prepare), cacheBytes);
  return [{ topic, subject: bench.name, figures }];
}

export function get(bench: Workbench): Sample[] {
  return byOid(bench, 'get', (store) => store.get);
}

/** The time includes the event loop's own, since an engine may leave work for the end of a turn. */
export async function turn(bench: Workbench): Promise<Sample[]> {
  const oids = randomOids(scaled(TURNS), bench.documents.length);
  const stores = Object.fromEntries(contendersOf('turn').map((name) => [name, engines[name](bench.sharedFile(name))]));
  try {
    const turns = mapValues(stores, (store) => {
      warmUp(() => store.reading(() => readAll(oids, store.get)));
      return () => eachTurn(oids.length, (index) => store.get(oids[index]));
    });
    return [
      { topic: 'turn', subject: bench.name, figures: microsecondsEach(await raceAwaiting(turns, ROUNDS), oids.length) },
    ];
  } finally {
    for (const store of Object.values(stores)) store.close();
  }
}

export function text(bench: Workbench): Sample[] {
  return byOid(bench, 'text', (store) => store.getText);
}

export function field(bench: Workbench): Sample[] {
  return byOid(bench, 'field', (store) => store.fieldReader(bench.set.field));
}

export function smallCache(bench: Workbench): Sample[] {
  return byOid(bench, 'smallCache', (store) => store.get, Math.ceil(storedBytes(bench.sharedFile(OURS)) / 10));
}

/** No measure before this one makes a query, so its first runs find the code for queries not even loaded. */
export function filter(bench: Workbench): Sample[] {
  const oids = listOf(bench.documents.length, (index) => index + 1);
  return bench.reading(contendersOf('filter'), (stores): Sample[] => {
    const scans = mapValues(stores, (store) => (): unknown[] => store.filter(bench.set.filter));
    // As in a program that has been at work, the pages are in each engine's cache.
    for (const store of Object.values(stores)) store.reading(() => readAll(oids, store.get));
    const firstRuns = mapValues(scans, (scan) => (clock: Clock) => clock(() => listOf(FIRST_RUNS, scan)));
    const first = race(firstRuns, 1);
    const turns = mapValues(scans, (scan) => {
      if (warmUp(scan).length === 0) throw new Error('The filter matches nothing. Raise --scale');
      return (clock: Clock) => clock(scan);
    });
    return [
      { topic: 'firstFilter', subject: bench.name, figures: first },
      { topic: 'filter', subject: bench.name, figures: race(turns, ROUNDS) },
    ];
  });
}

export function lookup(bench: Workbench): Sample[] {
  const { documents, set } = bench;
  const allKeys = documents.map((document) => valueAt(document, set.key));
  // A key finds every repeat of its source document, so a quarter of the keys find a quarter of the set.
  const count = Math.ceil(new Set(allKeys).size / 4);
  const keys = randomOids(count, documents.length)
    .map((oid) => allKeys[oid - 1])
    .filter((key) => typeof key === 'string');
  const figures = bench.writing(contendersOf('lookup'), (stores) =>
    raceReads(stores, keys, (store) => (store as Required<Store>).indexedFinder(set.key)),
  );
  return [{ topic: 'lookup', subject: bench.name, figures }];
}
