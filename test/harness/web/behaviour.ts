// The project's own tests, and the examples of the manual, in Chromium.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type TestContext, test } from 'node:test';
import { examplesIn, moduleOf } from '../../docs/examples.js';
import type { Outcome } from './in-browser/vitest.js';
import { root, serve } from './site.js';
import { runSuite } from './suites.js';
import { newTab, type Setting } from './tab.js';

const ASYNC_TESTS = ['calls', 'features', 'transactions'].map((name) => `api/async/${name}`);
const ENGINE_TESTS = [
  'engine/documents',
  'history/history',
  'indexes/indexes',
  'json/encoding',
  ...[
    'find',
    'operators',
    'paging',
    'update',
    'aggregate/spill',
    'aggregate/stages',
    'search/search',
    'vector/hybrid',
  ].map((name) => `query/${name}`),
  ...['csv', 'import', 'msgpack', 'stream'].map((name) => `transfer/${name}`),
];

/** The tests that cannot hold here, by their names. Those that call a function of Node.js are left out by themselves. */
const EXCEPTIONS = {
  'every synchronous call is there, but those that take a handler': 'A page has no synchronous API to compare with',
  'the sorter of keys > reports a folder that it cannot use': 'Scratch files have no folder of their own',
};

/** `leastCount` keeps the tests from all being left out unnoticed. */
function expectPassed(context: TestContext, outcomes: Outcome[], leastCount: number): void {
  const named = (wanted: string): Outcome[] => outcomes.filter(({ state }) => state === wanted);
  context.diagnostic(`${named('passed').length} passed, and ${named('needs Node').length} need Node.js`);
  assert.deepEqual(named('failed'), []);
  assert.ok(named('passed').length >= leastCount);
}

export function testBehaviour(setting: Setting): void {
  const run = (site: Setting['site'], place: 'page' | 'worker', names: string[]): Promise<Outcome[]> =>
    runSuite(
      setting.browser,
      site,
      place,
      names.map((name) => `test/${name}.test.ts`),
      Object.keys(EXCEPTIONS),
    );

  test("the async API's tests pass in a page that may not generate code", async (context) => {
    expectPassed(context, await run(setting.site, 'page', ASYNC_TESTS), 20);
  });

  test("the page store's contract and the engine's tests pass in a worker", async (context) => {
    const site = await serve();
    context.after(site.close);
    const outcomes = await run(site, 'worker', ['storage/stores/page-store', ...ENGINE_TESTS]);
    expectPassed(context, outcomes, 300);
    const contract = outcomes.filter(({ name }) => name.startsWith('the default store'));
    assert.deepEqual(new Set(contract.map(({ state }) => state)), new Set(['passed']));
  });

  for (const example of examplesIn(readFileSync(join(root, 'docs/guide/browser.md'), 'utf8'), ['js'], true)) {
    test(`the manual's example at line ${example.line} gives what it says`, async () => {
      const code = moduleOf(example)
        .replace(
          /^import .*? from 'node:assert';/,
          'export const claims = []; const claim__ = (...pair) => claims.push(pair);',
        )
        .replace("'pagechain/browser'", "'/browser/index.js'");
      setting.site.files.set('/example.js', code);
      const claims: unknown[][] = await (await newTab(setting)).evaluate(
        "import('/example.js').then(({ claims }) => claims)",
      );
      assert.ok(claims.length > 0);
      for (const [actual, expected] of claims) assert.deepEqual(actual, expected);
    });
  }
}
