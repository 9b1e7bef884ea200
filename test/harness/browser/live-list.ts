import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { isDeepStrictEqual } from 'node:util';
import type { Browser, Page } from 'playwright-core';
import { open } from '../../../src/index.js';

const SERVER = fileURLToPath(new URL('../../../docs/examples/live-list/server.js', import.meta.url));
const PATIENCE_MS = 10_000;

/** Uses the example in two windows while a third process writes. `markup` is text that looks like HTML. */
export async function tryLiveList(browser: Browser, path: string, markup: string): Promise<void> {
  const server = spawn(process.execPath, [SERVER, path, '0'], { stdio: ['ignore', 'pipe', 'inherit'] });
  const closed = once(server, 'close');
  try {
    const [url] = await Promise.race([once(createInterface(server.stdout), 'line'), closed]);
    const [first, second] = [await browser.newPage(), await browser.newPage()];
    const expectItems = async (...items: string[]): Promise<void> => {
      for (const page of [first, second]) await waitForItems(page, items);
    };
    const undo = (page: Page): Promise<void> => page.getByRole('button', { name: 'Undo' }).click();
    for (const page of [first, second]) await page.goto(url);

    await first.getByLabel('New item').fill(markup);
    await first.getByRole('button', { name: 'Add' }).click();
    await expectItems(markup);
    await second.getByRole('checkbox').click();
    await expectItems(`done: ${markup}`);

    await undo(first);
    await first.getByRole('alert').getByText('has changed since').waitFor();
    await second.getByRole('button', { name: 'Remove' }).click();
    await expectItems();
    await undo(second);
    await expectItems(`done: ${markup}`);
    await undo(second);
    await expectItems(markup);

    const forgedEvent = 'milk\n\ndata: []\n\n';
    const db = open(path);
    db.collection('items').insert({ text: forgedEvent, done: false });
    db.close();
    await expectItems(markup, forgedEvent);
    for (const page of [first, second]) {
      assert.equal(await page.title(), 'Live list');
      assert.equal(await page.locator('li span *').count(), 0);
    }
  } finally {
    server.kill();
    await closed;
  }
}

async function waitForItems(page: Page, expected: readonly string[]): Promise<void> {
  const script = `[...document.querySelectorAll('li')].map((row) =>
    (row.querySelector('input').checked ? 'done: ' : '') + row.querySelector('span').textContent)`;
  const deadline = Date.now() + PATIENCE_MS;
  while (!isDeepStrictEqual(await page.evaluate(script), expected) && Date.now() < deadline) await setTimeout(20);
  assert.deepEqual(await page.evaluate(script), expected);
}
