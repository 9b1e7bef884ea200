import { fork } from 'node:child_process';
import { once } from 'node:events';
import { setImmediate, setTimeout } from 'node:timers/promises';
import type { Collection, HistoryOptions } from '../../../src/index.js';
import { scriptPath } from '../child.js';
import { readEarthquakes } from '../data/published.js';
import { listOf, randomOids } from '../data/random.js';
import { COLLECTION } from '../engines/pagechain.js';
import { freshPath } from '../files.js';
import { median } from '../race.js';
import { loadPagechain, scaled } from '../settings.js';
import { ALLOWED, OURS, type Sample, WITHOUT } from '../targets.js';

const ROUNDS = 7;
/** Enough for the tail of the history to move to its tree a few times in each round. */
const EDITS = 500;
const DOCUMENT_COUNT = 20_000;
const LIVE_QUERY_COUNT = 100;
const NOTIFICATION_COUNT = 40;
const ALLOWED_DELAY_MS = 50;
const ALLOWED_IDLE_PERCENT = 1;

interface Workload {
  readonly documents: readonly unknown[];
  readonly pointer: string;
  /** Turns the feature on. */
  prepare(collection: Collection): void;
  /** Whether the event loop turns after each edit, so that the work of live queries is counted. */
  readonly yields?: boolean;
}

/** Times the same durable edits in two files that take turns, one with a feature and one without. */
async function raceEdits(topic: Sample['topic'], subject: string, workload: Workload): Promise<Sample> {
  const { documents, pointer } = workload;
  const count = scaled(EDITS);
  const oids = randomOids(count * (ROUNDS + 1), documents.length);
  const sides = [OURS, WITHOUT].map((name) => {
    const db = loadPagechain().open(freshPath());
    const collection = db.collection(COLLECTION);
    collection.insertMany(documents);
    if (name === OURS) workload.prepare(collection);
    return { name, db, collection, times: [] as number[] };
  });
  for (let round = 0; round <= ROUNDS; round++) {
    for (const { collection, times } of round % 2 === 0 ? sides : sides.toReversed()) {
      const start = performance.now();
      for (let index = round * count; index < (round + 1) * count; index++) {
        collection.set(oids[index], pointer, `${index} km ${'north '.repeat(index % 3)}of here`);
        if (workload.yields) await setImmediate();
      }
      // The first round is the warm-up.
      if (round > 0) times.push(((performance.now() - start) * 1000) / count);
    }
  }
  for (const { db } of sides) db.close();
  return { topic, subject, figures: Object.fromEntries(sides.map(({ name, times }) => [name, median(times)])) };
}

async function watchFromAnotherProcess(): Promise<Sample[]> {
  const path = freshPath();
  const db = loadPagechain().open(path);
  const collection = db.collection(COLLECTION);
  collection.keepHistory();
  const watcher = fork(scriptPath('watcher'), [path]);
  const nextMessage = async (): Promise<number> =>
    (await once(watcher, 'message', { signal: AbortSignal.timeout(30_000) }))[0];
  try {
    const idlePercent = await nextMessage();
    const delays: number[] = [];
    for (let index = 0; index < NOTIFICATION_COUNT; index++) {
      // Commits fall at different points of the watcher's polling interval.
      await setTimeout((index * 7) % 30);
      collection.insert({ index });
      const committedAt = Number(process.hrtime.bigint()) / 1e6;
      delays.push((await nextMessage()) - committedAt);
    }
    const slowest = Math.max(...delays);
    return [
      { topic: 'watchDelay', subject: 'slowest commit', figures: { [OURS]: slowest, [ALLOWED]: ALLOWED_DELAY_MS } },
      { topic: 'watchIdle', subject: 'one watcher', figures: { [OURS]: idlePercent, [ALLOWED]: ALLOWED_IDLE_PERCENT } },
    ];
  } finally {
    watcher.kill();
    db.close();
  }
}

export async function history(): Promise<Sample[]> {
  const earthquakes = readEarthquakes();
  const { features } = earthquakes;
  const many = {
    documents: listOf(scaled(DOCUMENT_COUNT), (index) => features[index % features.length]),
    pointer: '/properties/place',
  };
  const large = { documents: [earthquakes], pointer: '/features/800/properties/place' };
  const keep = (options?: HistoryOptions) => (collection: Collection) => collection.keepHistory(options);
  const keepFull = (collection: Collection): void => {
    collection.keepHistory({ maxChanges: many.documents.length });
    collection.updateMany({}, { $inc: { revision: 1 } });
  };
  const startLiveQueries = (collection: Collection): void => {
    for (let index = 0; index < LIVE_QUERY_COUNT; index++) {
      collection.live({ 'properties.mag': { $gt: 10 + index } }, { sort: { 'properties.time': -1 } }, () => {});
    }
  };
  return [
    await raceEdits('historyEdit', 'small documents', { ...many, prepare: keep() }),
    await raceEdits('historyEdit', 'small documents, trimming', { ...many, prepare: keepFull }),
    await raceEdits('historyEdit', 'earthquakes.json', { ...large, prepare: keep() }),
    await raceEdits('liveEdit', 'small documents', { ...many, prepare: startLiveQueries, yields: true }),
    ...(await watchFromAnotherProcess()),
  ];
}
