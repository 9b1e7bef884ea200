// Runs the tests in a fresh clone on the newest Node and npm, and the store's on both drivers: npm run test:newest
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { freshClone, NEWEST, Shell } from './shell.js';

/** The tests that reach SQLite in ways of their own: its errors, its locks and its files. */
const STORE_TESTS = [
  'storage/stores',
  'engine',
  'format',
  'admin',
  'reliability/failing-disk',
  'reliability/flipped-bits',
  'reliability/processes',
];

const clone = freshClone();

function runTests(driver: string, ...files: string[]): string {
  const output = new Shell(NEWEST, { PAGECHAIN_SQLITE_DRIVER: driver }).run(clone, 'npm', 'test', '--', ...files);
  const summary = /Tests +\d+ passed.*/.exec(output)?.[0];
  assert.ok(summary, output);
  return summary;
}

test('npm test passes on better-sqlite3', (context) => context.diagnostic(runTests('better-sqlite3')));
test("the store's tests pass on node:sqlite", (context) => {
  context.diagnostic(runTests('node:sqlite', ...STORE_TESTS.map((name) => `test/${name}`)));
});
