// Random operations against a plain model, and mutated input: npm run simulate -- [--long] [--seed <number>]
import { randomInt } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { runInNewContext } from 'node:vm';
import { mutatePages } from './mutated-pages.js';
import { mutateTexts } from './mutated-texts.js';
import { Simulation } from './simulation.js';

const USAGE =
  'Usage: npm run simulate -- [--long | --runs <count>] [--seed <the first seed>] [--server <PostgreSQL URL>]';
const OPERATIONS_PER_RUN = 2500;
const MUTATED_TEXTS_PER_RUN = 100;
const MUTATED_PAGES_PER_RUN = 15;
const HANG_AFTER_MS = 90_000;
const SHORT_RUN_COUNT = 4;
const LONG_RUN_COUNT = 400;

/** Returns the numbers of operations and faults, or `undefined` after a difference. */
function simulate(seed: number, server: string | undefined): [number, number] | undefined {
  const folder = mkdtempSync(join(tmpdir(), 'pagechain-simulator-'));
  try {
    const simulation = new Simulation(seed, folder, server);
    const run = (): void => {
      simulation.run(OPERATIONS_PER_RUN);
      mutateTexts(seed, MUTATED_TEXTS_PER_RUN);
      mutatePages(seed, MUTATED_PAGES_PER_RUN);
    };
    // Only `vm` can end a loop that never yields, so that a hang prints its seed too.
    runInNewContext('run()', { run }, { timeout: HANG_AFTER_MS });
    return [simulation.operationCount, simulation.faults.count];
  } catch (error) {
    console.error(error);
    console.error(`\nTo replay: npm run simulate -- --seed ${seed}`);
    return undefined;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function readArguments(): { first: number; runCount: number; server: string | undefined } | undefined {
  try {
    const options = {
      long: { type: 'boolean' },
      runs: { type: 'string' },
      seed: { type: 'string' },
      server: { type: 'string' },
    } as const;
    const { long, runs, seed, server } = parseArgs({ options }).values;
    const usualCount = seed === undefined ? SHORT_RUN_COUNT : 1;
    const first = Number(seed ?? randomInt(2 ** 30));
    const runCount = Number(runs ?? (long ? LONG_RUN_COUNT : usualCount));
    return Number.isInteger(first) && Number.isInteger(runCount) && runCount > 0
      ? { first, runCount, server }
      : undefined;
  } catch {
    return undefined;
  }
}

async function main(): Promise<number> {
  const plan = readArguments();
  if (plan === undefined) {
    console.error(USAGE);
    return 2;
  }
  const { first, runCount, server } = plan;
  let operationCount = 0;
  let faultCount = 0;
  for (let seed = first; seed < first + runCount; seed++) {
    const counts = simulate(seed, server);
    if (counts === undefined) return 1;
    operationCount += counts[0];
    faultCount += counts[1];
    if ((seed - first) % 40 === 39) console.error(`${operationCount} operations so far`);
    // Closed handles are let go between turns of the event loop.
    await setImmediate();
  }
  const seeds = `${first} to ${first + runCount - 1}`;
  console.log(`${operationCount} operations and ${faultCount} store failures, seeds ${seeds}: no difference`);
  return 0;
}

process.exitCode = await main();
