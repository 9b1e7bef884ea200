// A smoke test in Firefox, which Playwright cannot drive. The page runs by itself and posts what it has found.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { STRICT_POLICY, serve } from './site.js';

/** A frame stands in for the tab that owns the database, and is removed among writes. */
const PAGE = `
import { importBlob, openAsync } from '/browser/index.js';

async function run() {
  const frame = Object.assign(document.createElement('iframe'), { src: '/frame.html' });
  await new Promise((resolve) => {
    onmessage = resolve;
    document.body.append(frame);
  });
  const db = await openAsync('smoke', { workMemory: 10000 });
  const notes = db.collection('notes');
  await notes.createIndex('text', { text: true, language: 'en' });
  const complete = Promise.withResolvers();
  await notes.live({}, {}, ({ length }) => length === 200 && complete.resolve(length));
  const oids = [];
  for (let n = 0; n < 200; n++) {
    const inserted = notes.insert({ n, text: n === 7 ? 'running Ж' : 'walking' });
    if (n === 20) setTimeout(() => frame.remove());
    oids.push(await inserted);
  }
  await db.transaction(async (tx) => tx.collection('notes').set(1, '/at', new Date(await tx.collection('notes').count())));
  await db.copyTo('secret', { key: new Uint8Array(32) });
  await importBlob('copy', await (await openAsync('secret', { key: new Uint8Array(32) })).exportBlob());
  const copy = await openAsync('copy', { key: new Uint8Array(32) });
  return {
    isInOrder: oids.every((oid, n) => oid === n + 1),
    live: await complete.promise,
    found: (await notes.search('runs')).map(({ value }) => value.text),
    sorted: (await notes.aggregate([{ $set: { m: { $multiply: ['$n', -1] } } }, { $sort: { m: 1 } }]))[0].n,
    at: (await copy.collection('notes').get(1, '/at')).getTime(),
    problems: (await db.check()).problems,
  };
}

const report = (found) => fetch('/', { method: 'POST', body: JSON.stringify(found) });
run().then(report, (error) => report(error + ' ' + error.stack));`;

const FRAME =
  "import { openAsync } from '/browser/index.js'; globalThis.db = await openAsync('smoke'); parent.postMessage(1);";

/** Without these, a new profile calls its maker's servers. */
const PREFERENCES = {
  'network.dns.disabled': true,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'datareporting.policy.dataSubmissionEnabled': false,
  'browser.aboutwelcome.enabled': false,
};

export function testFirefox(): void {
  test('in Firefox, the database opens, searches, copies, and outlives its owner', async (context) => {
    const site = await serve(undefined, STRICT_POLICY);
    site.files.set('/', '<!doctype html><body><script type="module" src="/page.js"></script>').set('/page.js', PAGE);
    site.files
      .set('/frame.html', '<!doctype html><script type="module" src="/frame.js"></script>')
      .set('/frame.js', FRAME);
    const profile = mkdtempSync(join(tmpdir(), 'pagechain-firefox-'));
    const lines = Object.entries(PREFERENCES).map(([name, value]) => `user_pref("${name}", ${value});`);
    writeFileSync(join(profile, 'user.js'), lines.join('\n'));
    const args = ['--headless', '--no-remote', '--profile', profile, site.origin];
    const firefox = spawn(process.env.FIREFOX ?? 'firefox-esr', args, {
      stdio: 'ignore',
      env: { ...process.env, HOME: profile },
    });
    const exited = once(firefox, 'exit');
    context.after(async () => {
      firefox.kill();
      site.close();
      await exited.catch(() => undefined);
      rmSync(profile, { recursive: true, force: true, maxRetries: 10 });
    });
    const found = JSON.parse(await Promise.race([site.posted, exited.then(() => '"Firefox has exited"')]));
    assert.deepEqual(found, { isInOrder: true, live: 200, found: ['running Ж'], sorted: 199, at: 200, problems: [] });
  });
}
