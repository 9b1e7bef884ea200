import type { BrowserContext, CDPSession, Page } from 'playwright-core';
import type * as Pagechain from '../../../src/browser/index.js';
import type { Site } from './site.js';

declare global {
  /** What the functions that a test passes to `evaluate` find in their page. */
  var pagechain: typeof Pagechain;
  var db: Pagechain.AsyncDatabase;
  var state: Record<string, never>;
}

export interface Setting {
  readonly browser: BrowserContext;
  readonly site: Site;
}

export async function newTab({ browser, site }: Setting): Promise<Page> {
  const tab = await browser.newPage();
  await tab.goto(site.origin);
  // tsx wraps each function in `__name`.
  await tab.evaluate(`import('/browser/index.js').then((pagechain) => {
    Object.assign(globalThis, { pagechain, state: {}, __name: (value) => value });
  })`);
  return tab;
}

/** A tab that has the database open as `db`, and whose worker has asked for the owner's lock. */
export async function tabOn(setting: Setting, name: string, options: object = {}): Promise<Page> {
  const tab = await newTab(setting);
  const count = `navigator.locks.query().then(({ held, pending }) =>
    [...held, ...pending].filter(({ name }) => name === 'pagechain:owner:${name}').length)`;
  const before = await tab.evaluate(count);
  await tab.evaluate(
    async ([name, options]) => {
      globalThis.db = await pagechain.openAsync(name, options);
    },
    [name, options] as const,
  );
  await until(tab, `${count}.then((now) => now > ${before})`);
  return tab;
}

/** `condition` may give a promise. */
export async function until(tab: Page, condition: string): Promise<void> {
  for (
    const start = Date.now();
    !(await tab.evaluate(condition));
    await new Promise((resolve) => setTimeout(resolve, 20))
  ) {
    if (Date.now() - start > 60_000) throw new Error(`It never came true: ${condition}`);
  }
}

/** Kills the tab's process, with its worker. */
export async function crash(tab: Page): Promise<void> {
  const session = await tab.context().newCDPSession(tab);
  const crashed = tab.waitForEvent('crash');
  // No answer comes.
  session.send('Page.crash').catch(() => undefined);
  await crashed;
}

/** Returns a function that resumes the tab. */
export async function freeze(tab: Page): Promise<() => Promise<unknown>> {
  // Playwright makes each tab count as visible, and such a tab does not freeze. Only its own session can undo that.
  const session: CDPSession = tab._connection.toImpl(tab).delegate._mainFrameSession._client;
  await session.send('Emulation.setFocusEmulationEnabled', { enabled: false });
  await session.send('Page.setWebLifecycleState', { state: 'frozen' });
  return () => session.send('Page.setWebLifecycleState', { state: 'active' });
}

/** The id of the worker that has the database. */
export function ownerOf(name: string): string {
  return `navigator.locks.query().then(({ held }) => held.find(({ name }) => name === 'pagechain:owner:${name}')?.clientId)`;
}
