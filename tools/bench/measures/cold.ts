// The first calls of a new process, with nothing compiled and nothing cached but by the operating system.
import { execFileSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { makeOrders, orderCountOf, orderShapes } from '../data/orders.js';
import { listOf, seededRandom } from '../data/random.js';
import { openOurShop, openSqliteShop } from '../engines/shops.js';
import { discard, freshPath } from '../files.js';
import { expectAgreement, type Figures, mapValues, median } from '../race.js';
import { scaled, settings } from '../settings.js';
import { JSONB, OURS, type Sample } from '../targets.js';
import { randomWindows } from './queries.js';

const ROUNDS = 5;

interface Outcome {
  milliseconds: number;
  result: unknown;
}

function run(program: string, input: object, isWhole: boolean): Outcome {
  const file = join(settings().root, 'tools/bench/programs', program);
  const start = performance.now();
  const output = execFileSync(process.execPath, [file, JSON.stringify(input)], { encoding: 'utf8' });
  return { ...JSON.parse(output), ...(isWhole && { milliseconds: performance.now() - start }) };
}

function raceProcesses([ourPath, theirPath]: string[], task: string, keys: unknown[]): Figures {
  const isWhole = task === 'script';
  const ours = { library: join(settings().dist, 'index.cjs'), path: ourPath, task, keys };
  const theirs = { ...ours, library: createRequire(import.meta.url).resolve('better-sqlite3'), path: theirPath };
  // SQLite gets its faster index. Trying both would repeat the script's update, so that takes the one for the newest.
  const timeOn = (index: string): number =>
    run('sqlite.cjs', { ...theirs, keys: keys.slice(-20), index }, false).milliseconds;
  const index = isWhole ? 'by_at' : timeOn('by_at') < timeOn('by_category') ? 'by_at' : 'by_category';
  const rounds = listOf(ROUNDS, () => {
    const outcomes = {
      [OURS]: run('pagechain.cjs', ours, isWhole),
      [JSONB]: run('sqlite.cjs', { ...theirs, index }, isWhole),
    };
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
    const samples: Sample[] = [
      {
        topic: 'coldNewest',
        subject,
        figures: raceProcesses(
          paths,
          'newest',
          windows.map(({ category }) => category),
        ),
      },
      { topic: 'coldWindow', subject, figures: raceProcesses(paths, 'window', windows.slice(0, 150)) },
      { topic: 'coldFilter', subject, figures: raceProcesses(paths, 'filter', Array(10).fill(995)) },
      { topic: 'coldScript', subject, figures: raceProcesses(paths, 'script', [orders[random(orders.length)].id]) },
    ];
    paths.forEach(discard);
    return samples;
  });
}
