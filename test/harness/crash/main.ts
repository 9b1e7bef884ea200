// Kills a writing process at random moments, and examines its file: npm run crash -- [--long]
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { killAsyncWriters } from './async-trial.js';
import { Trial } from './trial.js';

const SHORT_KILL_COUNT = 4;
const LONG_KILL_COUNT = 200;
const KILLS_PER_FILE = 20;

async function killWriters(killCount: number, folder: string): Promise<string> {
  const kills = new Map<string, number>();
  let acknowledgedCount = 0;
  for (let done = 0; done < killCount; ) {
    const trial = new Trial(join(folder, `${done}.pagechain`));
    for (const end = Math.min(done + KILLS_PER_FILE, killCount); done < end; done++) {
      const name = await trial.killOnce();
      kills.set(name, (kills.get(name) ?? 0) + 1);
    }
    trial.close();
    acknowledgedCount += trial.acknowledgedCount;
    if (done < killCount) console.error(`${done} kills so far`);
  }
  const places = [...kills].map(([name, count]) => `${count} in ${name}`).join(', ');
  return `${killCount} kills (${places}): all ${acknowledgedCount} acknowledged commits are there, and none is partial`;
}

async function killCallers(killCount: number, folder: string): Promise<string> {
  let stepCount = 0;
  for (let run = 0; run < killCount; run++) {
    stepCount += await killAsyncWriters(join(folder, `async-${Math.floor(run / KILLS_PER_FILE)}.pagechain`), run);
  }
  return `${killCount} kills of async writers: all ${stepCount} steps that were resolved or read are there`;
}

async function main([flag, ...rest]: string[]): Promise<number> {
  if ((flag !== undefined && flag !== '--long') || rest.length > 0) {
    console.error('Usage: npm run crash -- [--long]');
    return 2;
  }
  const folder = mkdtempSync(join(tmpdir(), 'pagechain-crash-'));
  try {
    const killCount = flag === undefined ? SHORT_KILL_COUNT : LONG_KILL_COUNT;
    console.log(await killWriters(killCount, folder));
    console.log(await killCallers(killCount, folder));
  } catch (error) {
    console.error(error);
    console.error(`\nThe files are kept in ${folder}`);
    return 1;
  }
  rmSync(folder, { recursive: true });
  return 0;
}

process.exitCode = await main(process.argv.slice(2));
