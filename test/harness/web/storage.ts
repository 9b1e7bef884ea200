// Files that go to Node.js and back, a full quota, missing storage, and what is downloaded.
import assert from 'node:assert/strict';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { gunzipSync, gzipSync } from 'node:zlib';
import type { Page } from 'playwright-core';
import { ObjectId, open } from '../../../src/index.js';
import { root, STRICT_POLICY, serve } from './site.js';
import { newTab, type Setting, tabOn } from './tab.js';

const folder = mkdtempSync(join(tmpdir(), 'pagechain-web-'));
after(() => rmSync(folder, { recursive: true, force: true }));

const TEXTS = ['plain', 'Latin-1 \x80\x9f\xff', 'lone \ud83c', '\ufeffЖ🎉', 'long é'.repeat(3000)];

async function download(tab: Page, name: string): Promise<string> {
  const base64 = await tab.evaluate(async () => new Uint8Array(await (await db.exportBlob()).arrayBuffer()).toBase64());
  writeFileSync(join(folder, name), base64, 'base64');
  return join(folder, name);
}

export function testStorage(setting: Setting): void {
  const { site } = setting;

  for (const [name, secret] of Object.entries({ plain: {}, encrypted: { password: 'sésame' } })) {
    test(`a file goes to Node and back with its indexes, history and schema: ${name}`, async () => {
      const tab = await tabOn(setting, name, secret);
      // The protocol of the test's driver would change a lone surrogate.
      await tab.evaluate(async (json) => {
        const things = db.collection('things');
        await things.keepHistory();
        await things.setSchema({ required: ['text'] });
        await things.createIndex('text', { text: true, language: 'en' });
        await things.createIndex('at', { unique: true });
        await things.createIndex('vector', { vector: { dimensions: 2 } });
        for (const [n, text] of JSON.parse(json).entries()) {
          const id = new pagechain.ObjectId('0123456789abcdef01234567');
          await things.insert({ text, at: new Date(n), id, big: 2n ** 70n, vector: Float32Array.of(1, n) });
        }
      }, JSON.stringify(TEXTS));
      const path = await download(tab, name);
      assert.equal(readFileSync(path).includes('Latin-1'), name === 'plain');
      const inNode = open(path, secret);
      const things = inNode.collection('things');
      const id = new ObjectId('0123456789abcdef01234567');
      assert.deepEqual(
        things.find().map(({ value }) => value),
        TEXTS.map((text, n) => ({ text, at: new Date(n), id, big: 2n ** 70n, vector: Float32Array.of(1, n) })),
      );
      assert.deepEqual([inNode.check().problems, inNode.migrations(), inNode.collections()], [[], [], ['things']]);
      things.insert({ text: 'running in Node', vector: [-1, 0] });
      inNode.close();

      site.files.set('/file', readFileSync(path));
      const found = await tab.evaluate(
        async ([name, secret]) => {
          await pagechain.importBlob(`${name} again`, await (await fetch('/file')).blob());
          const wrong = await pagechain.openAsync(`${name} again`, { password: 'wrong' }).catch(({ code }) => code);
          const copy = await pagechain.openAsync(`${name} again`, secret);
          const things = copy.collection('things');
          return {
            wrong,
            texts: JSON.stringify((await things.find()).map(({ value }) => value.text)),
            searched: (await things.search('runs'))[0].oid,
            nearest: (await things.nearest('vector', [-2, 0]))[0].oid,
            changes: (await things.changes()).length,
            refused: await things.insert({}).catch(({ code }) => code),
            problems: (await copy.check()).problems,
          };
        },
        [name, secret] as const,
      );
      const texts = JSON.stringify([...TEXTS, 'running in Node']);
      const expected = {
        wrong: 'WRONG_KEY',
        texts,
        searched: 6,
        nearest: 6,
        changes: 6,
        refused: 'SCHEMA_VIOLATION',
        problems: [],
      };
      assert.deepEqual(found, expected);
    });
  }

  test('the files of earlier releases open, and take a write', async () => {
    const tab = await newTab(setting);
    for (const name of ['format-1', 'format-2']) {
      const path = join(folder, name);
      writeFileSync(path, gunzipSync(readFileSync(join(root, `test/format/fixtures/${name}.pagechain.gz`))));
      site.files.set('/file', readFileSync(path));
      const found = await tab.evaluate(async (name) => {
        await pagechain.importBlob(name, await (await fetch('/file')).blob());
        const old = await pagechain.openAsync(name);
        await old.collection('added').insert(1);
        return [(await old.stats()).documents, (await old.check()).problems];
      }, name);
      using inNode = open(path, { readOnly: true });
      assert.deepEqual(found, [inNode.stats().documents + 1, []]);
    }
  });

  test('importBlob takes only a whole database, and replaces one only when told to', async () => {
    const tab = await tabOn(setting, 'source');
    const outcomes = await tab.evaluate(async () => {
      const { importBlob, deleteDatabase, openAsync } = pagechain;
      const code = (call) =>
        call.then(
          (value) => value ?? 'done',
          (error) => error.code ?? error.name,
        );
      await db.collection('things').insertMany(Array.from({ length: 3000 }, (_, n) => ({ n })));
      const blob = await db.exportBlob();
      const flipped = new Uint8Array(await blob.arrayBuffer());
      for (let at = 50_000; at < flipped.length; at += 4000) flipped[at] ^= 1;
      await db.copyTo('target');
      await db.collection('things').insert('later');
      const count = async () => {
        const target = await openAsync('target', { mustExist: true });
        return target
          .collection('things')
          .count()
          .finally(() => target.close());
      };
      const replace = { replace: true };
      return [
        await code(importBlob('source', blob, replace)),
        await code(deleteDatabase('source')),
        await code(importBlob('target', blob)),
        await code(importBlob('target', new Blob(['{}']), replace)),
        await code(importBlob('target', blob.slice(0, 49_152), replace)),
        await code(importBlob('target', new Blob([flipped]), replace)),
        await code(importBlob('', blob)),
        await count(),
        await code(importBlob('target', await db.exportBlob(), replace)),
        await count(),
        [await deleteDatabase('target'), await deleteDatabase('target'), await code(count())],
      ];
    });
    const refusals = ['BUSY', 'BUSY', 'CONFLICT', 'NOT_A_DATABASE', 'CORRUPT', 'CORRUPT', 'TypeError'];
    assert.deepEqual(outcomes, [...refusals, 3000, 'done', 3001, [true, false, 'NOT_FOUND']]);
  });

  test('sorts, transactions and snapshots that outgrow their memory spill, also when encrypted', async () => {
    const tab = await newTab(setting);
    const found = await tab.evaluate(async () => {
      const db = await pagechain.openAsync('spills', { cacheSize: 1e6, workMemory: 1e5, durability: 'normal' });
      const things = db.collection('things');
      const text = 'x'.repeat(2000);
      await things.insertMany(Array.from({ length: 10_000 }, (_, n) => ({ n: (n * 7919) % 10_000, text })));
      const before = await db.snapshot(async (tx) => {
        await things.updateMany({}, { $inc: { n: 1 } });
        return tx.collection('things').count({ n: 0 });
      });
      await things.deleteMany({ n: { $gt: 1000 } });
      const { fileSize } = await db.stats();
      await db.compact();
      const secret = await db.copyTo(':memory:', { key: new Uint8Array(32), workMemory: 1e5 });
      const pipeline = [{ $set: { at: { $toDate: { $toLong: '$n' } } } }, { $sort: { n: -1 } }];
      const isSorted = async (handle) =>
        (await handle.collection('things').aggregate(pipeline)).filter(({ at }, index) => at.getTime() === 1000 - index)
          .length;
      return [
        before,
        await isSorted(db),
        await isSorted(secret),
        (await db.stats()).fileSize < fileSize / 5,
        (await db.check()).problems,
      ];
    });
    assert.deepEqual(found, [1, 1000, 1000, true, []]);
  });

  test('files and web streams are imported and exported, and functions run in the page', async () => {
    const tab = await tabOn(setting, 'transfer');
    const lines = Array.from({ length: 5000 }, (_, n) => `{"n":${n}}\n`).join('');
    site.files.set('/two.gz', Buffer.concat([gzipSync(lines), gzipSync(lines)]));
    const found = await tab.evaluate(async () => {
      const code = (call) => call.catch((error) => error.code ?? error.message);
      const people = db.collection('people');
      const counts = [];
      const csv = new File([Uint8Array.from('name,age\nZo\xeb \x80,7\n', (unit) => unit.charCodeAt(0))], 'people.csv');
      await people.importFile(csv, { encoding: 'windows-1252', onProgress: ({ count }) => counts.push(count) });
      await people.importStream(await people.exportStream({ format: 'msgpack' }), { format: 'msgpack' });
      const zipped = await (await fetch('/two.gz')).blob();
      const numbers = db.collection('numbers');
      const validate = (value) =>
        value.age < 0 ? { issues: [{ message: 'negative' }] } : { value: { ...value, seen: true } };
      const checked = db.collection('checked', { schema: { '~standard': { version: 1, vendor: '', validate } } });
      const upsert = (age) => code(checked.updateOne({ age }, { $set: { name: 'Bo' } }, { upsert: true }));
      await numbers.setSchema(
        { $ref: 'https://example.org/a' },
        { resolve: (uri) => (uri.endsWith('a') ? { $ref: 'b' } : { required: ['n'] }) },
      );
      const progress = [];
      const up = (tx) => tx.collection('migrated').insertMany(Array(5000).fill(1));
      await db.migrate([{ name: 'fill', up }], { onProgress: ({ written }) => progress.push(written) });
      return {
        exported: await new Response(await people.exportStream()).text(),
        counted: counts.at(-1),
        zipped: [
          (await numbers.importFile(zipped)).count,
          await code(numbers.importFile(zipped.slice(0, -3))),
          await code(numbers.importFile(new Blob([zipped.slice(0, -8), new Uint8Array(8)]))),
          await code(numbers.insert({})),
        ],
        written: await Promise.all([
          checked.insert({ age: 1 }),
          upsert(2),
          upsert(-1),
          checked.insertText('{"age":3}'),
          checked.count({ seen: true }),
        ]),
        progress: progress.at(-1),
        refused: [
          await code(people.exportFile('a')),
          await code(db.backup('a')),
          await code(checked.importFile(csv)),
        ].map((text) => /exportStream|exportBlob|setSchema/.exec(text)?.[0]),
      };
    });
    assert.deepEqual(found, {
      exported: '{"name":"Zoë €","age":7}\n'.repeat(2),
      counted: 1,
      zipped: [10_000, 'IO', 'IO', 'SCHEMA_VIOLATION'],
      written: [1, { matched: 0, modified: 0, upsertedOid: 2 }, 'SCHEMA_VIOLATION', 3, 3],
      progress: 4096,
      refused: ['exportStream', 'exportBlob', 'setSchema'],
    });
  });

  test('importFile keeps the order of calls, and takes part in transactions and migrations', async () => {
    await tabOn(setting, 'ordered');
    const guest = await tabOn(setting, 'ordered');
    const counts = await guest.evaluate(async () => {
      const things = db.collection('things');
      const file = new File(['n\n1\n2\n'], 'things.csv');
      const up = (tx) => tx.collection('things').importFile(file);
      const [, imported] = await Promise.all([things.importFile(file), things.count(), things.deleteMany({})]);
      await db.transaction((tx) => up(tx).then(() => Promise.reject(new Error('undone')))).catch(() => {});
      const undone = await things.count();
      await db.transaction(up);
      await db.migrate([{ name: 'seed', up }]);
      return [imported, undone, await things.count({ n: 2 })];
    });
    assert.deepEqual(counts, [2, 0, 2]);
  });

  test('a blob of the wrong kind gets advice that fits a browser', async () => {
    const tab = await tabOn(setting, 'advice');
    const [cut, text, database] = await tab.evaluate(async () => {
      const blob = await db.exportBlob();
      const outcomes = await Promise.allSettled([
        pagechain.importBlob('cut', blob.slice(0, 1000)),
        pagechain.importBlob('text', new Blob(['{}'])),
        db.collection('things').importFile(blob),
      ]);
      return outcomes.map(({ reason }) => `${reason.code} ${reason.message}`);
    });
    assert.match(cut, /^CORRUPT .*not a whole database file/);
    assert.match(text, /^NOT_A_DATABASE .*use importFile/);
    assert.match(database, /use importBlob/);
  });

  test('the parts that no other test loads work too', async () => {
    const tab = await tabOn(setting, 'other parts');
    const found = await tab.evaluate(async () => {
      const towns = db.collection('towns');
      const point = (...coordinates) => ({ type: 'Point', coordinates });
      await towns.createIndex({ place: '2dsphere' });
      await towns.insertMany([
        { name: 'Bergen', place: point(5.3, 60.4) },
        { name: 'Oslo', place: point(10.7, 59.9) },
      ]);
      const price = new pagechain.Decimal128('0.10');
      const [{ sum }] = await towns.aggregate([{ $group: { _id: null, sum: { $sum: price } } }]);
      const near = await towns.findOne({ place: { $near: { $geometry: point(10.2, 59.7) } } });
      return [near.value.name, sum instanceof pagechain.Decimal128 && `${sum}`, await towns.count({ name: /^b.+n$/i })];
    });
    assert.deepEqual(found, ['Oslo', '0.20', 1]);
  });

  test('a timeout stops a call that would take minutes', async () => {
    const tab = await tabOn(setting, 'timeout');
    const [message, first] = await tab.evaluate(async () => {
      await db.collection('things').insertMany(Array.from({ length: 20_000 }, (_, n) => ({ n })));
      const costly = [{ $set: { n: { $sum: { $map: { input: { $range: [0, 100_000] }, in: '$$this' } } } } }];
      const work = (tx) => tx.collection('things').updateMany({}, costly);
      return [
        await db.transaction(work, { timeout: 500 }).catch(({ message }) => message),
        await db.collection('things').get(1),
      ];
    });
    assert.match(message, /ran past its timeout/);
    assert.deepEqual(first, { n: 0 });
  });

  test('with a full quota a write fails and says why, nothing is lost, and a delete makes room', async (context) => {
    const small = { ...setting, site: await serve(undefined, STRICT_POLICY) };
    context.after(small.site.close);
    const tab = await newTab(small);
    const session = await setting.browser.newCDPSession(tab);
    await session.send('Storage.overrideQuotaForOrigin', { origin: small.site.origin, quotaSize: 30e6 });
    const fill = () =>
      tab.evaluate(async () => {
        globalThis.db ??= await pagechain.openAsync('full');
        const batch = Array.from({ length: 100 }, () => ({ text: 'x'.repeat(2000) }));
        const errors = [];
        let count = 0;
        // A failure frees the log, so the quota is full only after several.
        while (errors.length < 5) {
          await db
            .collection('things')
            .insertMany(batch)
            .then(
              () => (count += 100),
              ({ code, message }) => errors.push(`${code} ${message}`),
            );
        }
        return { count, errors };
      });
    const { count, errors } = await fill();
    assert.ok(count > 3000, `Only ${count} fit`);
    for (const error of errors) assert.match(error, /^IO .*quota for this site is full/);
    const copy = open(await download(tab, 'full'));
    assert.deepEqual([copy.collection('things').count(), copy.check().problems], [count, []]);
    copy.close();

    const other = await tabOn(small, 'full');
    await tab.close();
    const found = await other.evaluate(async () => {
      const things = db.collection('things');
      const before = await things.count();
      for (let oid = 50; oid <= 500; oid += 50) await things.deleteMany({ oid__: { $lte: oid } });
      await things.insert({ text: 'y'.repeat(2000) });
      return [before, await things.count(), (await db.check()).problems];
    });
    assert.deepEqual(found, [count, count - 499, []]);
  });

  test('where the page may store nothing, only a database in memory opens', async (context) => {
    const tab = await newTab(setting);
    // What a page gets over plain HTTP.
    await tab.evaluate('delete Navigator.prototype.storage; delete Navigator.prototype.locks');
    const message = /no lasting storage.*without a name/;
    await assert.rejects(
      tab.evaluate(() => pagechain.openAsync('notes')),
      message,
    );
    assert.equal(await tab.evaluate(async () => (await pagechain.openAsync()).collection('things').insert(1)), 1);

    // What a worker gets in a private window of Firefox.
    const refusing = { ...setting, site: await serve() };
    context.after(refusing.site.close);
    const refusal = "navigator.storage.getDirectory = () => Promise.reject(new DOMException('No', 'SecurityError'));";
    refusing.site.files.set('/browser/worker.js', refusal + readFileSync(join(root, 'dist/browser/worker.js'), 'utf8'));
    await assert.rejects(
      (await newTab(refusing)).evaluate(() => pagechain.openAsync('notes')),
      message,
    );
  });

  test('a part is downloaded when it is first used, and a call that cannot get it changes nothing', async (context) => {
    const fresh = { ...setting, site: await serve(undefined, STRICT_POLICY) };
    context.after(fresh.site.close);
    const tab = await tabOn(fresh, 'parts');
    await tab.evaluate(async () => {
      await db.collection('things').insert({ n: 1 });
      await db.collection('things').find({ n: 1 });
    });
    const paths = fresh.site.served.map(([path]) => path).filter((path) => path.startsWith('/browser/'));
    assert.deepEqual(
      paths,
      ['index.js', 'worker.js', 'sqlite3.wasm', 'query.js'].map((name) => `/browser/${name}`),
    );

    fresh.site.files.set('/browser/expression.js', undefined);
    const double = () =>
      tab.evaluate(() => db.collection('things').updateMany({}, [{ $set: { n: { $multiply: ['$n', 2] } } }]));
    await assert.rejects(double(), /needs .*expression\.js, which could not be loaded/);
    fresh.site.files.delete('/browser/expression.js');
    await double();
    assert.equal(await tab.evaluate(() => db.collection('things').get(1, '/n')), 2);
  });
}
