// Replaces documents for a while beside readers of every kind, and fails if anything keeps growing:
// npm run soak -- [--seconds n]
import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { open, openAsync } from '../../../src/index.js';
import { Random } from '../simulator/random.js';

const MIB = 2 ** 20;
const JOB_COUNT = 20_000;
const PERIOD_COUNT = 6;
const { values: flags } = parseArgs({ options: { seconds: { type: 'string', default: '24' } } });

const folder = mkdtempSync(join(tmpdir(), 'pagechain-soak-'));
const path = join(folder, 'soak.pagechain');
const random = new Random(1);
const newJob = (): object => ({ key: random.below(1e9), text: `word${random.below(500)} `.repeat(random.size(200)) });

// The caches are full from the start, so that filling them is not taken for a leak.
const options = { durability: 'normal', cacheSize: 2 * MIB } as const;
const db = open(path, options);
const jobs = db.collection('jobs');
jobs.createIndex('key');
let oldest = jobs.insertMany(random.list(JOB_COUNT, newJob))[0];
jobs.keepHistory({ maxChanges: 1000 });
const reader = open(path, { ...options, readOnly: true });
const stopWatching = reader.collection('jobs').watch(() => {});
const background = await openAsync(path, { ...options, readOnly: true });
const scanner = fork(new URL('reader.ts', import.meta.url), [path]);
let isRunning = true;
const counting = (async (): Promise<void> => {
  while (isRunning) assert.equal(await background.collection('jobs').count({ key: { $gte: 0 } }), JOB_COUNT);
})();

function churn(): void {
  for (let count = 1 + random.size(20); count > 0; count--) {
    jobs.delete(oldest++);
    jobs.replace(oldest + random.below(JOB_COUNT - 1), newJob());
    jobs.insert(newJob());
  }
}

async function runPeriod(): Promise<Record<string, number>> {
  const period = { commits: 0, 'slowest commit, ms': 0, 'log, MiB': 0 };
  for (const end = performance.now() + (Number(flags.seconds) * 1000) / PERIOD_COUNT; performance.now() < end; ) {
    reader.collection('jobs').get(oldest);
    const start = performance.now();
    db.transaction(churn);
    period.commits++;
    period['slowest commit, ms'] = Math.max(period['slowest commit, ms'], performance.now() - start);
    period['log, MiB'] = Math.max(period['log, MiB'], statSync(`${path}-wal`).size / MIB);
    await setImmediate();
  }
  globalThis.gc?.();
  const figures = {
    ...period,
    'file, MiB': statSync(path).size / MIB,
    'heap, MiB': process.memoryUsage().heapUsed / MIB,
  };
  return Object.fromEntries(Object.entries(figures).map(([name, figure]) => [name, Math.round(figure * 10) / 10]));
}

const periods: Record<string, number>[] = [];
while (periods.length < PERIOD_COUNT) periods.push(await runPeriod());
isRunning = false;
scanner.disconnect();
const [[status]] = await Promise.all([once(scanner, 'exit'), counting]);
console.table(periods);
assert.equal(status, 0);
assert.deepEqual(db.check().problems, []);
stopWatching();
await background.close();
reader.close();
db.close();
rmSync(folder, { recursive: true });

for (const period of periods) assert.ok(period['log, MiB'] < 64, 'The log has passed 64 MiB');
const [middle, last] = [periods[PERIOD_COUNT / 2 - 1], periods[PERIOD_COUNT - 1]];
for (const name of ['file, MiB', 'heap, MiB'])
  assert.ok(last[name] < middle[name] * 1.15 + 1, `It keeps growing: ${name}`);
console.log('Neither the file, the log nor the heap keeps growing');
