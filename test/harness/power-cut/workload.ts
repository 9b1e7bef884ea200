import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { type Database, open } from '../../../src/index.js';
import { nameOfStep, runStep } from '../crash/workload.js';

export const DATABASE = 'db';
export const BACKUP = 'backup';
/** Takes one byte for each step that has returned. */
export const ACKNOWLEDGEMENTS = 'acknowledged';

/** A number stands for that step of the crash test. */
export type Step = number | 'backup' | 'reopen';

/** The second backup replaces the first. Closing checkpoints the log, as a long log does too. */
export function stepsFor(seed: number): Step[] {
  const numbers = (first: number, count: number): number[] =>
    Array.from({ length: count }, (_, at) => seed * 20 + first + at);
  return [...numbers(0, 3), 'backup', ...numbers(3, 3), 'reopen', ...numbers(6, 4), 'backup', ...numbers(10, 2)];
}

export function nameOf(step: Step | undefined): string {
  return typeof step === 'number' ? nameOfStep(step) : (step ?? 'close');
}

export async function runSteps(folder: string, seed: number, onStep: (db: Database) => void): Promise<void> {
  // With the small cache, a transaction's pages reach the log before it commits.
  const options = { cacheSize: seed % 2 === 0 ? 100_000 : 50_000_000 };
  let db = open(join(folder, DATABASE), options);
  for (const step of stepsFor(seed)) {
    if (step === 'backup') await db.backup(join(folder, BACKUP));
    else if (step !== 'reopen') runStep(db, step, join(folder, '..', 'input'));
    else {
      db.close();
      db = open(join(folder, DATABASE), options);
    }
    onStep(db);
  }
  db.close();
}

export function digestOf(db: Database): string {
  const hash = createHash('sha1');
  for (const name of db.collections()) {
    const collection = db.collection(name);
    hash.update(JSON.stringify([name, collection.indexes()]));
    for (const oid of collection.distinct<number>('oid__')) hash.update(`${oid} ${collection.getText(oid)}`);
  }
  return hash.digest('hex');
}
