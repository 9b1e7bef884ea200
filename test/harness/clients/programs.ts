// Clients that are programs of their own.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { program } from './setting.js';

const run = promisify(execFile);
const beside = (name: string): string => fileURLToPath(new URL(name, import.meta.url));

/** With these, mongosh reaches nothing but the server. */
const OFFLINE = { enableTelemetry: false, updateURL: '', snippetIndexSourceURLs: '' };

/** What is typed, and what the shell must show for it. */
const SESSION: [string, RegExp][] = [
  ["db.people.insertMany([{ name: 'Ada', age: 36 }, { name: 'Bo', age: NumberLong('17') }]).acknowledged", /true/],
  ['db.people.createIndex({ age: 1 })', /age_1/],
  ['db.people.find({ age: { $lt: 18 } }, { _id: 0 })', /name: 'Bo', age: Long\('17'\)/],
  ['db.people.find({ age: 36 }).explain().queryPlanner.winningPlan', /IXSCAN/],
  ['db.people.stats()', /count: 2/],
  ['db.people.validate()', /valid: true/],
  ['db.stats()', /objects: 2/],
  ['db.serverStatus().process', /pagechain/],
  ['db.currentOp()', /inprog: \[\]/],
  ['show collections', /people/],
  ['show dbs', /test +\d/],
];

export async function mongosh(uri: string, folder: string): Promise<void> {
  const home = join(folder, '.mongodb/mongosh');
  mkdirSync(home, { recursive: true });
  writeFileSync(join(home, 'config'), JSON.stringify(OFFLINE));
  const env = { ...process.env, HOME: folder, MONGOSH_FORCE_DISABLE_TELEMETRY_FOR_TESTING: '1' };
  const shell = run(process.execPath, [beside('node_modules/@mongosh/cli-repl/bin/mongosh.js'), uri, '--quiet'], {
    env,
  });
  shell.child.stdin?.end(SESSION.map(([line]) => `${line}\n`).join(''));
  const { stdout, stderr } = await shell;
  const answers = stdout.split('test> ').slice(1);
  assert.doesNotMatch(stdout + stderr, /MongoServerError|Uncaught/);
  for (const [at, [line, expected]] of SESSION.entries()) assert.match(answers[at], expected, `${line}: ${stdout}`);
}

export async function pymongo(uri: string): Promise<void> {
  await run(program('python3'), [beside('client.py'), uri]);
}
