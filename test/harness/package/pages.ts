// Builds pages that use `pagechain/browser`, with no setting for it, and opens them in Chromium.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { before, type TestContext, test } from 'node:test';
import { gzipSync } from 'node:zlib';
import type { Page } from 'playwright-core';
import { freePort } from '../postgres/servers.js';
import { launch, STRICT_POLICY, serve } from '../web/site.js';
import { root, type Shell } from './shell.js';

const MAX_DOWNLOAD = 750_000;
const HOSTILE = '<img src=x onerror="document.title=1">';
const NOTES = [
  'Return the library books before Friday',
  'Bread: 500 g flour, 350 g water, 10 g salt. Let it rise overnight.',
  'Ask Ingrid about the cabin for the second week of July',
  'Book the night train to Bergen',
  'Idea: a reading list that sorts itself by the time a book has waited',
];

async function newPage(context: TestContext): Promise<Page> {
  const browser = await launch();
  context.after(() => browser.close());
  return browser.newPage();
}

const expectQuery = async (page: Page) =>
  assert.deepEqual(await page.evaluate('query()'), [{ oid: 2, value: { n: 2 } }]);
const expectSum = async (page: Page) => assert.deepEqual(await page.evaluate('sum()'), [{ _id: null, sum: 3 }]);

/** `project` has the package, the bundlers and React installed. */
export function testPages(shell: Shell, project: string): void {
  const [folder, notesFolder] = [join(project, 'page'), join(project, 'notes')];
  before(() => {
    cpSync(join(root, 'test/package/page'), folder, { recursive: true });
    cpSync(join(root, 'docs/examples/notes'), notesFolder, { recursive: true });
  });
  const run = (cwd: string, command: string): string =>
    shell.run(cwd, 'sh', '-c', `PATH="${project}/node_modules/.bin:$PATH"; ${command}`);

  const builds = {
    Vite: 'vite build --outDir out',
    webpack: 'webpack ./main.js --mode production -o out && cp index.html out',
  };
  for (const [name, command] of Object.entries(builds)) {
    test(`a page, built with ${name}, runs under a strict policy and downloads at most 750 kB`, async (context) => {
      run(folder, `rm -rf out && ${command}`);
      const site = await serve(join(folder, 'out'), STRICT_POLICY);
      context.after(site.close);
      const page = await newPage(context);
      await page.goto(site.origin);
      await expectQuery(page);
      const size = site.served.reduce((sum, [, content]) => sum + gzipSync(content).length, 0);
      context.diagnostic(`${size} bytes gzipped`);
      assert.ok(size <= MAX_DOWNLOAD, `${size} bytes`);
      await expectSum(page);
    });
  }

  test("a page runs in Vite's development server", async (context) => {
    const port = await freePort();
    const vite = join(project, 'node_modules/vite/bin/vite.js');
    const server = shell.start(project, {}, 'node', vite, 'page', '--host', '127.0.0.1', '--port', `${port}`);
    const exited = once(server, 'exit');
    context.after(() => server.kill() && exited);
    const page = await newPage(context);
    while (!(await page.goto(`http://127.0.0.1:${port}`).catch(() => server.exitCode !== null)))
      await page.waitForTimeout(100);
    await expectQuery(page);
    await expectSum(page);
  });

  test("a page's types are those of a browser", () => {
    const flags =
      '--ignoreConfig --noEmit --strict --module preserve --moduleResolution bundler --target es2022 --lib esnext,dom';
    run(folder, `node ${join(root, 'node_modules/typescript/bin/tsc')} ${flags} types.ts`);
  });

  // NOTES_PICTURE names a file for the manual's screenshot.
  test('a page of notes updates across tabs, searches, undoes, and works offline', async (context) => {
    run(notesFolder, 'vite build --outDir out');
    const site = await serve(join(notesFolder, 'out'));
    context.after(site.close);
    const first = await newPage(context);
    const second = await first.context().newPage();
    const shows = (page: Page, count: number) =>
      page.waitForFunction(`document.querySelectorAll('li').length === ${count}`, null, { polling: 20 });
    const add = async (page: Page, text: string) => {
      await page.getByLabel('New note').fill(text);
      await page.getByRole('button', { name: 'Add' }).click();
      await page.waitForFunction("document.forms[0].elements.text.value === ''", null, { polling: 20 });
    };
    for (const page of [first, second]) await page.goto(site.origin);
    for (const text of NOTES) await add(first, text);
    await shows(second, NOTES.length);
    await second.getByRole('button', { name: 'Delete' }).first().click();
    await shows(first, NOTES.length - 1);
    await second.getByRole('button', { name: 'Undo' }).click();
    await shows(first, NOTES.length);
    await first.getByLabel('Search').pressSequentially('boo');
    await shows(first, 3);
    assert.deepEqual(
      (await first.locator('mark').allInnerTexts()).map((text) => text.slice(0, 3).toLowerCase()),
      ['boo', 'boo', 'boo'],
    );
    if (process.env.NOTES_PICTURE !== undefined) {
      await first.setViewportSize({ width: 800, height: 500 });
      await first.screenshot({ path: process.env.NOTES_PICTURE });
    }

    await second.locator('[data-offline=ready]').waitFor();
    site.close();
    await first.close();
    await second.reload();
    await add(second, HOSTILE);
    await second.getByLabel('Search').fill('onerr');
    await shows(second, 1);
    assert.deepEqual([await second.locator('li p').innerText(), await second.locator('img').count()], [HOSTILE, 0]);
  });
}
