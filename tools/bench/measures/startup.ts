import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { engines } from '../engines/catalog.js';
import { freshPath } from '../files.js';
import { race, type Turn } from '../race.js';
import { cliPath } from '../settings.js';
import { BARE_SCRIPT, OURS, type Sample } from '../targets.js';

const ROUNDS = 21;
const DOCUMENT = { name: 'Ada' };

export function startup(): Sample[] {
  const database = freshPath();
  const store = engines[OURS](database);
  const oid = store.insert(DOCUMENT);
  store.close();

  const script = freshPath('bare.cjs');
  const sqlite = createRequire(import.meta.url).resolve('better-sqlite3');
  const output = JSON.stringify(`${JSON.stringify(DOCUMENT)}\n`);
  // It prints what `get` should, so that the two can be compared.
  writeFileSync(script, `new (require(${JSON.stringify(sqlite)}))(':memory:'); require('fs').writeSync(1, ${output});`);

  const running =
    (...args: string[]): Turn =>
    (clock) =>
      clock(() => execFileSync(process.execPath, args, { encoding: 'utf8' }));
  const turns = { [OURS]: running(cliPath(), 'get', database, `${oid}`), [BARE_SCRIPT]: running(script) };
  return [{ topic: 'startup', subject: 'get', figures: race(turns, ROUNDS) }];
}
