import { join } from 'node:path';
import type { BrowserContext, Page } from 'playwright-core';
import { build } from 'rolldown';
import type { Turn } from '../in-browser/page.js';
import { type Figures, mapValues, median, microsecondsEach, raceAwaiting } from '../race.js';
import { scaled, settings } from '../settings.js';
import { ALLOWED, DEXIE, JSONB, OURS, type Sample } from '../targets.js';

const DOCUMENTS = 20_000;
const NAMES = [OURS, DEXIE, JSONB];
const WARM_UP_MS = 700;
const ROUNDS = 3;
const CALLS = { get: 1000, lookup: 300, filter: 2, insert: 150 };
const HAND_OVERS = 5;
const HAND_OVER_LIMIT_MS = 1000;
const LIBRARY = "(await import('/browser/index.js'))";

async function bundle(name: string): Promise<string> {
  const input = join(settings().root, `tools/bench/in-browser/${name}.ts`);
  const { output } = await build({ input, platform: 'browser', write: false, output: { codeSplitting: false } });
  return output[0].code;
}

async function races(page: Page): Promise<Sample[]> {
  const count = scaled(DOCUMENTS);
  await page.evaluate(
    `(async () => void (globalThis.take = await (await import('/page.js')).prepare(${LIBRARY}, ${count})))()`,
  );
  const take = (name: string, turn: Turn, calls = 1, way = 0): Promise<unknown> =>
    page.evaluate(`take(...${JSON.stringify([name, turn, calls, way])})`);
  const race = (turn: (name: string) => unknown, rounds = ROUNDS): Promise<Figures> =>
    raceAwaiting(Object.fromEntries(NAMES.map((name) => [name, () => turn(name)])), rounds);
  const each = async (turn: keyof typeof CALLS, way = 0): Promise<Figures> => {
    // V8 needs time to compile each one's code. Writes are left out, since all must hold the same documents.
    for (const name of turn === 'insert' ? [] : NAMES) {
      for (const start = performance.now(); performance.now() - start < WARM_UP_MS; )
        await take(name, turn, CALLS[turn], way);
    }
    return microsecondsEach(await race((name) => take(name, turn, CALLS[turn], way)), CALLS[turn]);
  };

  const loading = await race((name) => take(name, 'reset').then(() => take(name, 'insertMany')), 2);
  const [get, lookup, byCursor, atOnce] = [
    await each('get'),
    await each('lookup'),
    await each('filter'),
    await each('filter', 1),
  ];
  const filter = mapValues(byCursor, (time, name) => Math.min(time, atOnce[name]) / 1000);
  const figures = {
    browserInsert: microsecondsEach(loading, count),
    browserGet: get,
    browserLookup: lookup,
    browserFilter: filter,
    browserWrite: await each('insert'),
  };
  return Object.entries(figures).map(([topic, figures]) => ({ topic, subject: 'orders', figures }) as Sample);
}

/** The owner's tab closes, and the next one writes. */
async function handOver(context: BrowserContext, origin: string): Promise<Sample> {
  const tabs: Page[] = [];
  while (tabs.length <= HAND_OVERS) {
    const tab = await context.newPage();
    await tab.goto(origin);
    await tab.evaluate(`(async () => void (globalThis.db = await ${LIBRARY}.openAsync('tabs')))()`);
    tabs.push(tab);
  }
  const times: number[] = [];
  for (const owner of tabs.slice(0, -1)) {
    const start = performance.now();
    await owner.close();
    await tabs[HAND_OVERS].evaluate("db.collection('things').insert(1)");
    times.push(performance.now() - start);
  }
  return {
    topic: 'browserHandOver',
    subject: 'a closed tab',
    figures: { [OURS]: median(times), [ALLOWED]: HAND_OVER_LIMIT_MS },
  };
}

export async function browser(): Promise<Sample[]> {
  // It looks for Chromium as it loads, which the other measures do not need.
  const { launch, serve } = await import('../../../test/harness/web/site.js');
  const site = await serve(settings().dist);
  for (const name of ['page', 'jsonb-worker']) site.files.set(`/${name}.js`, await bundle(name));
  const context = await launch();
  try {
    const page = await context.newPage();
    await page.goto(site.origin);
    return [...(await races(page)), await handOver(context, site.origin)];
  } finally {
    await context.close();
    site.close();
  }
}
