import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { temporaryFolder } from '../support/database.js';

const DIST = fileURLToPath(new URL('../../dist', import.meta.url));
const SCRIPT = `
  const people = require('./index.cjs').open().collection('people');
  people.insert({ name: 'Ada' });
  try { people.insertMany(1) } catch (error) { console.log(people.count({ name: 'Ada' }), error.message.slice(0, 16)) }`;

function install() {
  const cwd = temporaryFolder();
  cpSync(DIST, cwd, { recursive: true, filter: (path) => !/dist.(cache|browser|types)/.test(path) });
  const cache = join(cwd, 'cache');
  return {
    cwd,
    cache,
    files: () => readdirSync(cache).map((name) => join(cache, name)),
    run: (env = {}, script = SCRIPT) => execFileSync(process.execPath, ['-e', script], { cwd, env }).toString(),
  };
}

test('the first process saves the compiled code, and the next leaves it as it is', () => {
  const { run, files } = install();
  expect(run()).toBe('1 insertMany takes\n');
  const times = () => files().map((file) => statSync(file).mtimeMs);
  const before = times();
  expect(files().join()).toMatch(/engine.*query/);
  expect(run()).toBe('1 insertMany takes\n');
  expect(times()).toEqual(before);
});

test.each([
  ['cut off', (bytes) => bytes.subarray(0, bytes.length / 2)],
  ['empty', () => ''],
  ['blank in the middle', (bytes) => Buffer.from(bytes).fill(0, 4096, 8192)],
])('a cache that is %s is written anew', (_, damage) => {
  const { run, files } = install();
  run();
  const damaged = files().map((file) => {
    writeFileSync(file, damage(readFileSync(file)));
    return readFileSync(file);
  });
  expect(run()).toBe('1 insertMany takes\n');
  expect(files().filter((file, at) => readFileSync(file).equals(damaged[at]))).toEqual([]);
});

test('a patch that keeps the length of the code takes effect', () => {
  const { run, cwd } = install();
  run();
  const engine = join(cwd, 'chunks/engine.cjs');
  writeFileSync(engine, readFileSync(engine, 'utf8').replace('insertMany takes', 'insertMany wants'));
  expect(run()).toBe('1 insertMany wants\n');
});

test('a copy of the package names its own files in stack traces', () => {
  const [first, second] = [install(), install()];
  first.run();
  cpSync(first.cache, second.cache, { recursive: true });
  const script =
    "try { require('./index.cjs').open().collection('a').insertMany(1) } catch (e) { console.log(e.stack) }";
  expect(second.run({}, script)).toContain(join(basename(second.cwd), 'chunks/engine.cjs'));
});

test('a program with other flags leaves the cache of the first as it is', () => {
  const { run, files } = install();
  run();
  const before = new Map(files().map((file) => [file, readFileSync(file)]));
  run({ NODE_OPTIONS: '--max-old-space-size=500' });
  expect(files()).toHaveLength(2 * before.size);
  for (const [file, bytes] of before) expect(readFileSync(file).equals(bytes)).toBe(true);
});

test('a process that is killed has saved its code meanwhile', () => {
  const { run, files } = install();
  expect(() => run({}, `${SCRIPT}; setTimeout(() => process.kill(process.pid, 'SIGKILL'), 2100)`)).toThrow();
  expect(files().join()).toMatch(/engine.*query/);
});

test('nothing is saved where the cache is switched off, and a folder that cannot be made does no harm', () => {
  const { run, cache } = install();
  expect(run({ NODE_DISABLE_COMPILE_CACHE: '1' })).toBe('1 insertMany takes\n');
  expect(existsSync(cache)).toBe(false);
  writeFileSync(cache, 'a file');
  expect(run()).toBe('1 insertMany takes\n');
});
