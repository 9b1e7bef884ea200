// Two copies of SQLite in one process defeat each other's locks. Each installation here has its own better-sqlite3.
import { cpSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { inProcess } from '../support/child.js';
import { temporaryFolder } from '../support/database.js';

const root = fileURLToPath(new URL('../..', import.meta.url));
const onLinux = test.runIf(process.platform === 'linux');

/** Returns the entry point of another installation. */
function install() {
  const modules = join(temporaryFolder(), 'node_modules');
  mkdirSync(modules);
  cpSync(join(root, 'dist'), join(modules, 'pagechain/dist'), { recursive: true });
  const isNeeded = (path) => !/better-sqlite3.(deps|src|build.Release.(obj|sqlite3))/.test(path);
  cpSync(join(root, 'node_modules/better-sqlite3'), join(modules, 'better-sqlite3'), {
    recursive: true,
    filter: isNeeded,
  });
  for (const name of readdirSync(join(root, 'node_modules'))) {
    if (['msgpackr', 'bindings'].includes(name)) symlinkSync(join(root, 'node_modules', name), join(modules, name));
  }
  return join(modules, 'pagechain/dist/index.cjs');
}

test('two copies of the package share one SQLite, and know each other’s classes', async () => {
  const job = ({ open, PagechainError, Database, Pointer, require }, entry, path) => {
    const other = require(entry);
    const writer = open(path).collection('things');
    writer.insert({ n: 1 });
    other.open(path, { readOnly: true }).close();
    writer.insert({ n: 2 });
    const db = other.open(path);
    let error = null;
    try {
      db.collection('things').insert(Number.NaN);
    } catch (thrown) {
      error = thrown;
    }
    class Own extends PagechainError {}
    const classes = [
      error instanceof PagechainError,
      db instanceof Database,
      error instanceof Own,
      {} instanceof Pointer,
    ];
    const drivers = Object.keys(require.cache).filter((file) => file.endsWith('better-sqlite3/lib/index.js'));
    return [db.collection('things').get(2, Pointer.parse('/n')), classes, drivers.length <= 1];
  };
  const path = join(temporaryFolder(), 'db');
  expect(await inProcess(job, [install(), path])).toEqual([2, [true, true, false, false], true]);
});

onLinux('threads that start together from different installations lose nothing', async () => {
  const job = async ({ open, require }, entries, path) => {
    const { Worker } = require('node:worker_threads');
    const source = `
      const { workerData: [entry, path, gate] } = require('node:worker_threads');
      const { open } = require(entry);
      Atomics.add(gate, 0, 1);
      while (Atomics.load(gate, 0) < 4);
      const db = open(path, { durability: 'normal' });
      for (let n = 0; n < 300; n++) db.collection('things').insert(n);
      db.close();`;
    const gate = new Int32Array(new SharedArrayBuffer(4));
    const run = (entry) =>
      require('node:events').once(new Worker(source, { eval: true, workerData: [entry, path, gate] }), 'exit');
    await Promise.all([...entries, ...entries].map(run));
    const db = open(path);
    return [db.collection('things').count(), db.check().ok];
  };
  expect(await inProcess(job, [[install(), install()], join(temporaryFolder(), 'db')])).toEqual([1200, true]);
});

test('a thread that asks for another driver than the process has is refused', async () => {
  const job = async ({ open, openAsync, require }, path) => {
    open(path);
    const isBuiltIn = !Object.keys(require.cache).some((file) => file.includes('better-sqlite3/lib'));
    process.env.PAGECHAIN_SQLITE_DRIVER = isBuiltIn ? 'better-sqlite3' : 'node:sqlite';
    return openAsync(path).catch(({ code, message }) => [code, message]);
  };
  const advice = expect.stringMatching(/only one SQLite.*Start the process with PAGECHAIN_SQLITE_DRIVER=/);
  expect(await inProcess(job, [join(temporaryFolder(), 'db')])).toEqual(['IO', advice]);
});
