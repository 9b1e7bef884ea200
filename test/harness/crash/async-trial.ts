import { spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync, statSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { open } from '../../../src/index.js';

const WRITER = fileURLToPath(new URL('async-writer.ts', import.meta.url));
const CALLER_COUNT = 64;
const MAX_LIFE_MS = 600;

/** Kills a process with many async writers. Returns how many steps it had reported, and throws if one of them is lost. */
export async function killAsyncWriters(file: string, run: number): Promise<number> {
  const reported = await runWriter(file, run);
  const db = open(file);
  try {
    const [problem] = db.check().problems;
    if (problem !== undefined) throw new Error(`After a kill of async writers: ${problem.message}`);
    const keysIn = (name: string, filter: object = {}): string[] => db.collection(name).distinct('key', filter);
    const [rows, copies] = [new Set(keysIn('rows')), new Set(keysIn('copies'))];
    const lost = [...reported].find((key) => !rows.has(key) || !copies.has(key));
    if (lost !== undefined) throw new Error(`Step ${lost} was resolved or read, and is lost`);
    const early = [...copies].find((key) => !rows.has(key));
    if (early !== undefined) throw new Error(`The second write of step ${early} is there without the first`);
    const partial = keysIn('rows', { isAtomic: { $ne: false } }).find((key) => !copies.has(key));
    if (partial !== undefined) throw new Error(`A part of step ${partial} is there, which should be whole or absent`);
    return reported.size;
  } finally {
    db.close();
  }
}

/** The writer reports to a file, since a full pipe would make it fail. */
async function runWriter(file: string, run: number): Promise<Set<string>> {
  const log = `${file}.log`;
  const output = openSync(log, 'w');
  const args = [...process.execArgv, WRITER, file, `${run}`, `${CALLER_COUNT}`];
  const writer = spawn(process.execPath, args, { stdio: ['ignore', output, 'inherit'] });
  closeSync(output);
  const closed = once(writer, 'close');
  const hasEnded = (): boolean => writer.exitCode !== null || writer.signalCode !== null;
  while (statSync(log).size === 0 && !hasEnded()) await setTimeout(10);
  await setTimeout(randomInt(MAX_LIFE_MS));
  if (hasEnded()) throw new Error('The writer ended before it was killed');
  writer.kill('SIGKILL');
  await closed;
  return new Set(readFileSync(log, 'utf8').split('\n').slice(0, -1));
}
