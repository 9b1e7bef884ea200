// The release and this version on one file, before, during and after its upgrade to the new format.

import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { test } from 'node:test';
import type * as Pagechain from '../../../src/index.js';
import { FORMAT_VERSION } from '../../../storage/signature.js';
import { emptyFolder, root } from './shell.js';

type Version = typeof Pagechain;

const require = createRequire(import.meta.url);
const CURRENT = join(root, 'dist/index.cjs');
const NEWER_FORMAT = { code: 'NEWER_FORMAT' };
const KILL_COUNT = 24;

/** Says when it starts to write, and then how long that took. Closing checkpoints, which counts as part of the upgrade. */
const UPGRADER = `
  const { writeSync } = require('node:fs');
  const db = require(process.argv[1]).open(process.argv[2]);
  writeSync(1, ' ');
  const start = performance.now();
  db.collection('marks').insert('upgraded');
  db.close();
  writeSync(1, String(performance.now() - start));`;

/** Real documents, and indexes that are large enough to have the branches that an upgrade rewrites. */
function writeSample(released: Version): string {
  const path = join(emptyFolder(), 'released.pagechain');
  const db = released.open(path);
  db.collection('countries').setSchema({ required: ['cca3'] });
  db.collection('countries').createIndex('cca3', { unique: true });
  db.collection('countries').importFile(join(root, 'node_modules/world-countries/countries.json'));
  const flights = db.collection('flights');
  flights.importFile(join(root, 'node_modules/vega-datasets/data/flights-20k.json'));
  for (const paths of ['date', 'delay', ['origin', 'destination']]) flights.createIndex(paths);
  flights.deleteMany({ origin: 'ORD' });
  db.close();
  return path;
}

/** Checks the file, and returns what it holds as this version sees it. */
function readWhole(version: Version, path: string): { contents: string; marks: number } {
  const db = version.open(path);
  try {
    assert.deepEqual(db.check().problems, []);
    const [countries, flights] = [db.collection('countries'), db.collection('flights')];
    const late = flights.count({ delay: { $gt: 30 } });
    const contents = JSON.stringify([countries.find(), countries.getSchema(), flights.find(), late]);
    return { contents, marks: db.collection('marks').count() };
  } finally {
    db.close();
  }
}

/** Upgrades the file in another process. Returns how long that took, unless it was killed first. */
async function upgrade(path: string, killAfterMs?: number): Promise<number> {
  const child = spawn(process.execPath, ['-e', UPGRADER, CURRENT, path], { stdio: ['ignore', 'pipe', 'inherit'] });
  let output = '';
  child.stdout.on('data', (chunk) => {
    if (output === '' && killAfterMs !== undefined) {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, killAfterMs);
      child.kill('SIGKILL');
    }
    output += chunk;
  });
  const [status, signal] = await once(child, 'close');
  assert.ok(status === 0 || signal === 'SIGKILL');
  return Number(output);
}

export function defineUpgradeTests(releaseFolder: string, format: number): void {
  const released: Version = require(join(releaseFolder, 'dist/index.cjs'));
  const current: Version = require(CURRENT);
  const sample = writeSample(released);
  const { contents } = readWhole(released, sample);
  const freshCopy = (): string => {
    const path = join(emptyFolder(), 'copy.pagechain');
    copyFileSync(sample, path);
    return path;
  };
  const expectWhole = (version: Version, path: string, marks: number): void => {
    const found = readWhole(version, path);
    assert.ok(found.contents === contents, 'The documents differ');
    assert.equal(found.marks, marks);
  };

  test("is read whole, and stays the release's until it is written", () => {
    const path = freshCopy();
    expectWhole(current, path, 0);
    expectWhole(released, path, 0);
  });

  if (format === FORMAT_VERSION) {
    test('is still whole for the release after this version has written to it', async () => {
      const path = freshCopy();
      await upgrade(path);
      expectWhole(released, path, 1);
    });
    return;
  }

  test('gives the release NEWER_FORMAT once it is upgraded, and is left as it is', async () => {
    const path = freshCopy();
    await upgrade(path);
    const before = readFileSync(path);
    assert.throws(() => released.open(path), NEWER_FORMAT);
    assert.throws(() => released.open(path, { readOnly: true }), NEWER_FORMAT);
    assert.throws(() => released.salvage(path, `${path}.salvaged`), NEWER_FORMAT);
    assert.ok(readFileSync(path).equals(before));
    expectWhole(current, path, 1);
  });

  test('is not damaged by a handle of the release that had it open during the upgrade', async () => {
    const calls: ((db: Pagechain.Database) => unknown)[] = [
      (db) => db.collection('flights').insert({ delay: 99 }),
      (db) => db.collection('flights').count({ delay: 5 }),
      (db) => db.collection('flights').deleteMany({}),
      (db) => db.collection('countries').set(1, '/cca3', 'XXX'),
      (db) => db.collection('countries').createIndex('region'),
      (db) => db.transaction(() => db.dropCollection('countries')),
      (db) => db.compact(),
    ];
    const path = freshCopy();
    // Each call is the first that one of the handles makes after the upgrade.
    const handles = calls.map(() => released.open(path));
    for (const db of handles) db.collection('flights').find({ delay: { $gt: 30 } });
    await upgrade(path);
    handles.forEach((db, first) => {
      for (const call of [calls[first], ...calls]) assert.throws(() => call(db), NEWER_FORMAT, String(call));
      db.close();
    });
    expectWhole(current, path, 1);
  });

  test('is whole, in one format or the other, after a kill during the upgrade', async (context) => {
    let limit = await upgrade(freshCopy());
    const formats: number[] = [];
    // The kills sweep over the upgrade. If all came too early, as they can on a busy machine, the sweep is widened.
    for (let round = 0; round < 4 && new Set(formats).size < 2; round++, limit *= 3) {
      for (let kill = 0; kill < KILL_COUNT; kill++) {
        const path = freshCopy();
        await upgrade(path, (limit * 1.2 * kill) / KILL_COUNT);
        const db = current.open(path, { readOnly: true });
        const { formatVersion } = db.stats();
        db.close();
        if (formatVersion === format) expectWhole(released, path, 0);
        else expectWhole(current, path, 1);
        formats.push(formatVersion);
      }
    }
    assert.deepEqual([...new Set(formats)].sort(), [format, FORMAT_VERSION]);
    context.diagnostic(`The formats after each kill: ${formats.join('')}`);
  });
}
