// Opens the inspector's page and the live list example in Chromium: npm run test:browser [-- picture.png]
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { after, test } from 'node:test';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { chromium, type Page } from 'playwright-core';
import { type Database, open } from '../../../src/index.js';
import { CHROMIUM } from './chromium.js';
import { tryLiveList } from './live-list.js';
import { fillSample } from './sample.js';

const CLI = fileURLToPath(new URL('../../../dist/cli.cjs', import.meta.url));
const HOSTILE = '</td></style></title><img src=x onerror="document.title=1"><script>alert(1)</script>';

const folder = mkdtempSync(join(tmpdir(), 'pagechain-browser-'));
const browser = await chromium.launch(CHROMIUM);
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true, force: true });
});

/** Fills a database, and opens its report. The page must load nothing else, and log nothing. */
async function reportOn(name: string, fill: (db: Database) => void, ...args: string[]): Promise<Page> {
  const path = join(folder, name);
  const db = open(path);
  fill(db);
  db.close();
  const url = pathToFileURL(join(folder, 'report.html'));
  execFileSync(process.execPath, [CLI, 'inspect', path, ...args, '--html', fileURLToPath(url)]);
  // Without the page's own policy as a second line of defence, a fault in the escaping would show.
  const page = await browser.newPage({ viewport: { width: 1160, height: 900 }, bypassCSP: true, offline: true });
  const events: string[] = [];
  page.on('request', (request) => events.push(request.url()));
  page.on('console', (message) => events.push(message.text()));
  await page.goto(url.href);
  assert.deepEqual(events, [url.href]);
  return page;
}

test('draws every page, the layouts and a chain with its links', async () => {
  let pageCount = 0;
  const page = await reportOn('people.pagechain', (db) => {
    fillSample(db);
    pageCount = db.stats().pageCount;
  });
  assert.equal(await page.locator('#pages .map i').count(), pageCount);
  assert.match(await page.locator('#layouts').innerText(), /\b[\da-f]{8}\s+[\d,]+\s+city, position/);

  const rows = await page.locator('#chain tbody tr').all();
  const dots = await page.locator('#chain .links circle').all();
  assert.match(await rows[1].innerText(), /name\s+"Ingrid"/);
  assert.equal(dots.length, rows.length);
  assert.equal(await page.locator('#chain .links path').count(), rows.length - 1);
  for (const [index, row] of rows.entries()) {
    const [line, dot] = [await row.boundingBox(), await dots[index].boundingBox()];
    assert.ok(
      line && dot && Math.abs(line.y + line.height / 2 - dot.y - dot.height / 2) < 2,
      `dot ${index} is off its row`,
    );
  }
  if (process.argv[2] !== undefined) {
    await page.screenshot({ path: resolve(process.env.INIT_CWD ?? '.', process.argv[2]), fullPage: true });
  }

  await page.locator('#chain .strip a').nth(2).click();
  assert.match(await page.locator('tr:target').innerText(), /age\s+25/);
  await page.setViewportSize({ width: 390, height: 800 });
  assert.equal(await page.evaluate('document.documentElement.scrollWidth'), 390);
});

test('shows stored text as text', async () => {
  const fill = (db: Database): void => {
    const collection = db.collection(HOSTILE);
    // A shape with so odd a name gets its layout only when it recurs.
    collection.insertMany(Array(20).fill({ [HOSTILE]: HOSTILE, turned: 'a\u202eb' }));
    collection.createIndex('turned', { name: HOSTILE });
  };
  const page = await reportOn('<i>&amp;.pagechain', fill, '1', '-c', HOSTILE);
  assert.equal(await page.title(), '<i>&amp;.pagechain · pagechain');
  assert.equal(await page.locator('script, img, h1 *, [onerror]').count(), 0);
  for (const section of ['#chain', '#layouts', '#collections']) {
    assert.ok((await page.locator(section).innerText()).includes('</td></style></title><img src=x'), section);
  }
  assert.ok((await page.locator('#chain').innerText()).includes('"a\\u202eb"'));
});

test('the live list follows every writer, undoes changes and shows stored text as text', () =>
  tryLiveList(browser, join(folder, 'list.pagechain'), HOSTILE));
