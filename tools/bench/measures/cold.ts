// The first calls of a new process, before V8 has optimised them: on a file that it opens, or on data that it has just loaded.
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { makeOrders, orderCountOf, orderShapes } from '../data/orders.js';
import { listOf, seededRandom } from '../data/random.js';
import { openOurShop, openSqliteShop } from '../engines/shops.js';
import { discard, freshPath, writeText } from '../files.js';
import { expectAgreement, type Figures, mapValues, median } from '../race.js';
import { scaled, settings } from '../settings.js';
import { JSONB, OURS, type Sample } from '../targets.js';
import { randomWindows } from './queries.js';

const ROUNDS = 5;

interface Outcome {
  milliseconds: number;
  result: unknown;
}

interface Program {
  task: string;
  keys: unknown[];
  /** A file of orders, which the process loads into a new database before its calls. */
  source?: string;
  env?: Record<string, string>;
}

function run(name: string, { env, ...input }: Program & { library: string; path: string; index?: string }): Outcome {
  const path = input.source === undefined ? input.path : freshPath();
  // Nobody pays for the garbage of the load.
  const flags = input.source === undefined ? [] : ['--expose-gc'];
  const command = [...flags, join(settings().root, 'tools/bench/programs', name), JSON.stringify({ ...input, path })];
  const start = performance.now();
  const output = execFileSync(process.execPath, command, { encoding: 'utf8', env: { ...process.env, ...env } });
  const milliseconds = performance.now() - start;
  if (path !== input.path) discard(path);
  return { ...JSON.parse(output), ...(input.task === 'script' && { milliseconds }) };
}

function raceProcesses([ourPath, theirPath]: string[], program: Program): Figures {
  const ours = { ...program, library: join(settings().dist, 'index.cjs'), path: ourPath };
  const theirs = { ...program, library: createRequire(import.meta.url).resolve('better-sqlite3'), path: theirPath };
  // SQLite gets its faster index. Trying both would repeat the script's update, so that takes the one for the newest.
  const timeOn = (index: string): number =>
    run('sqlite.cjs', { ...theirs, keys: program.keys.slice(-20), index }).milliseconds;
  const index = program.task === 'script' || timeOn('by_at') < timeOn('by_category') ? 'by_at' : 'by_category';
  const rounds = listOf(ROUNDS, () => {
    const outcomes = { [OURS]: run('pagechain.cjs', ours), [JSONB]: run('sqlite.cjs', { ...theirs, index }) };
    expectAgreement(mapValues(outcomes, ({ result }) => result));
    return mapValues(outcomes, ({ milliseconds }) => milliseconds);
  });
  return mapValues(rounds[0], (_, name) => median(rounds.map((round) => round[name])));
}

export function cold(): Sample[] {
  return Object.keys(orderShapes).flatMap((subject) => {
    const orders = makeOrders(scaled(orderCountOf(subject)), subject);
    const random = seededRandom();
    for (const order of orders) order.views = random(1000);
    const paths = [freshPath(), freshPath()];
    for (const shop of [openOurShop(paths[0], orders), openSqliteShop(paths[1], orders)]) {
      shop.createIndex(['id'], true);
      shop.createIndex(['category']);
      shop.createIndex(['at']);
      shop.close();
    }
    const windows = randomWindows(500, orders.length, random);
    const source = freshPath('orders.json');
    writeText(source, [JSON.stringify(orders)]);
    const script = { task: 'script', keys: [orders[random(orders.length)].id] };
    const newest = { task: 'newest', keys: windows.map(({ category }) => category) };
    const window = { task: 'window', keys: windows.slice(0, 150) };
    const programs: [Sample['topic'], Program][] = [
      ['coldScript', script],
      ['uncachedScript', { ...script, env: { NODE_DISABLE_COMPILE_CACHE: '1' } }],
      ['firstNewest', { ...newest, source }],
      ['firstWindow', { ...window, source }],
      ['coldNewest', newest],
      ['coldWindow', window],
      ['coldFilter', { task: 'filter', keys: Array(10).fill(995) }],
    ];
    // As for a user's script, its own first run fills the code cache.
    rmSync(join(settings().dist, 'cache'), { recursive: true, force: true });
    const samples = programs.map(([topic, program]) => ({ topic, subject, figures: raceProcesses(paths, program) }));
    [...paths, source].forEach(discard);
    return samples;
  });
}
