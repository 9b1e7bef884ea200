// Tabs that share a database, and what happens when one goes away.
import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import type { Page } from 'playwright-core';
import { root, STRICT_POLICY, serve } from './site.js';
import { crash, freeze, newTab, ownerOf, type Setting, tabOn, until } from './tab.js';

const ENDINGS: Record<string, (tab: Page) => Promise<unknown>> = {
  closed: (tab) => tab.close(),
  crashed: crash,
  frozen: freeze,
  reloaded: (tab) => tab.reload(),
  'done with its handle': (tab) => tab.evaluate(() => db.close()),
};
const ROUNDS = 2;

/** Makes every kind of write without end, and notes what each returned. None of them could be repeated unnoticed. */
function keepWriting(tab: Page, writer: string): Promise<void> {
  return tab.evaluate((writer) => {
    const [rows, counters] = [db.collection('rows'), db.collection('counters')];
    Object.assign(state, { oids: [], counts: [], isWriting: true });
    const increment = async (target) => {
      const entry = await target.findOneAndUpdate({}, { $inc: { n: 1 } });
      return entry.value.n;
    };
    const inTransaction = () =>
      db
        .transaction((tx) => increment(tx.collection('counters')))
        .catch((error) => (error.code === 'BUSY' ? undefined : Promise.reject(error)));
    const writes = [
      async () => state.oids.push(await rows.insert({ writer })),
      async () => state.oids.push(...(await rows.insertMany([{ writer }, { writer }]))),
      async () => state.counts.push(await increment(counters)),
      async () => state.counts.push(await inTransaction()),
      async () => {
        await counters.aggregate([{ $project: { writer } }, { $merge: { into: 'merged' } }]);
        state.merged = (state.merged ?? 0) + 1;
      },
    ];
    state.writing = Promise.all(
      writes.map(async (write) => {
        while (state.isWriting) await write();
      }),
    );
  }, writer);
}

export function testTabs(setting: Setting): void {
  test('each write is applied once and answered, and watchers miss nothing, however the owner goes away', async () => {
    const endings = Array.from({ length: ROUNDS }, () => Object.values(ENDINGS)).flat();
    // The lock is granted in the order of asking, so these become the owner one after the other.
    const owners: Page[] = [];
    for (const _ of endings) owners.push(await tabOn(setting, 'shared'));
    const patient = { busyTimeout: 60_000 };
    const writers = [await tabOn(setting, 'shared', patient), await tabOn(setting, 'shared', patient)];
    await writers[0].evaluate(async () => {
      await db.collection('counters').insert({ n: 0 });
      const rows = db.collection('rows');
      await rows.keepHistory();
      Object.assign(state, { watched: [], watchedAll: [], errors: [] });
      const onError = (error) => state.errors.push(String(error));
      await rows.watch(({ oid }) => state.watched.push(oid), { onError });
      await db.watch(({ oid }) => state.watchedAll.push(oid), { onError });
      await rows.live({}, { sort: { oid__: -1 }, limit: 1, onError }, ([last]) => (state.last = last?.oid));
    });
    for (const [index, tab] of writers.entries()) await keepWriting(tab, `writer ${index}`);
    const progress = async () => {
      const count = await writers[1].evaluate(() => state.oids.length);
      await until(writers[1], `state.oids.length > ${count + 6}`);
    };
    for (const [index, end] of endings.entries()) {
      await progress();
      const owner = await writers[0].evaluate(ownerOf('shared'));
      await end(owners[index]);
      await until(writers[0], `${ownerOf('shared')}.then((next) => next && next !== '${owner}')`);
    }
    await progress();
    const results = [];
    for (const tab of writers) {
      results.push(
        await tab.evaluate(async () => {
          state.isWriting = false;
          await state.writing;
          return { oids: state.oids, counts: state.counts.filter((n) => n !== undefined), merged: state.merged };
        }),
      );
    }
    const sorted = (name: string) => results.flatMap((each) => each[name]).sort((left, right) => left - right);
    const [oids, counts] = [sorted('oids'), sorted('counts')];
    await until(
      writers[0],
      `state.last === ${oids.at(-1)} && state.watched.at(-1) === state.last && state.watchedAll.at(-1) === state.last`,
    );
    const found = await writers[0].evaluate(async () => ({
      oids: await db.collection('rows').distinct('oid__'),
      count: await db.collection('counters').get(1, '/n'),
      merged: await db.collection('merged').count(),
      problems: (await db.check()).problems,
      watched: state.watched,
      watchedAll: state.watchedAll,
      errors: state.errors,
    }));
    const merged = results[0].merged + results[1].merged;
    assert.deepEqual(found, {
      oids,
      count: counts.length,
      merged,
      problems: [],
      watched: oids,
      watchedAll: oids,
      errors: [],
    });
    assert.deepEqual(counts, [...counts.keys()]);
  });

  test('a write whose reply was lost is answered from its receipt', async () => {
    const [owner, guest] = [await tabOn(setting, 'receipts'), await newTab(setting)];
    await guest.evaluate(async () => {
      // The page stops hearing from other tabs, as if the owner had died between each commit and its reply.
      const { set } = Object.getOwnPropertyDescriptor(BroadcastChannel.prototype, 'onmessage');
      Object.defineProperty(BroadcastChannel.prototype, 'onmessage', {
        set(listener) {
          set.call(this, (event) => state.isDeaf || listener(event));
        },
      });
      globalThis.db = await pagechain.openAsync('receipts');
      const things = db.collection('things');
      await things.createIndex('n', { unique: true });
      await db.collection('old').insert(1);
      state.isDeaf = true;
      const id = new pagechain.ObjectId('0123456789abcdef01234567');
      state.outcomes = Promise.allSettled([
        things.insert({ n: 1, id, at: new Date(5), big: 2n ** 70n }),
        things.insert({ n: 1 }),
        things.findOneAndDelete({ n: 1 }).then(({ value }) => [value.id.equals(id), +value.at, `${value.big}`]),
        db.dropCollection('old'),
        things.insert({ n: 2 }),
      ]);
    });
    await until(owner, "db.collection('things').has(2)");
    await crash(owner);
    const outcomes = await guest.evaluate(async () =>
      (await state.outcomes).map(({ value, reason }) => reason?.code ?? value),
    );
    assert.deepEqual(outcomes, [1, 'UNIQUE_VIOLATION', [true, 5, `${2n ** 70n}`], true, 2]);
    assert.deepEqual(await guest.evaluate(() => db.collection('things').find()), [{ oid: 2, value: { n: 2 } }]);
    assert.deepEqual(await guest.evaluate(async () => [await db.migrations(), await db.collections()]), [
      [],
      ['things'],
    ]);
  });

  /** Hides every file of the package from now on. */
  const goOffline = ({ site }: Setting): void => {
    for (const name of readdirSync(join(root, 'dist/browser'))) site.files.set(`/browser/${name}`, undefined);
  };

  test('listeners go on once a new owner can load their parts', async (context) => {
    const fresh = { ...setting, site: await serve(undefined, STRICT_POLICY) };
    context.after(fresh.site.close);
    const [owner, guest] = [await tabOn(fresh, 'offline'), await tabOn(fresh, 'offline')];
    await guest.evaluate(async () => {
      const things = db.collection('things');
      await things.keepHistory();
      Object.assign(state, { watched: [], errors: [] });
      const onError = ({ code }) => state.errors.push(code);
      await things.watch(({ oid }) => state.watched.push(oid), { onError });
      await things.live({}, { sort: { n: 1 }, onError }, ({ length }) => (state.count = length));
      await things.insert({ n: 1 });
    });
    await until(guest, 'state.count === 1');
    goOffline(fresh);
    await owner.close();
    await until(guest, 'state.errors.length === 2');
    // The first retry fails too.
    await guest.waitForTimeout(800);
    fresh.site.files.clear();
    await guest.evaluate(() => db.collection('things').insert({ n: 2 }));
    await until(guest, 'state.count === 2 && state.watched.length === 2');
    assert.deepEqual(await guest.evaluate('[state.watched.join(), state.errors.join()]'), ['1,2', 'IO,IO']);
  });

  test('a handle opens only if its own worker could take over', async (context) => {
    const fresh = { ...setting, site: await serve(undefined, STRICT_POLICY) };
    context.after(fresh.site.close);
    await tabOn(fresh, 'unloaded');
    const guest = await newTab(fresh);
    fresh.site.files.set('/browser/sqlite3.wasm', undefined);
    assert.equal(await guest.evaluate(() => pagechain.openAsync('unloaded').catch(({ code }) => code)), 'IO');
  });

  test('when no owner can be reached, only the writes that were sent are in doubt', async (context) => {
    const fresh = { ...setting, site: await serve(undefined, STRICT_POLICY) };
    context.after(fresh.site.close);
    const tab = await tabOn(fresh, 'in doubt');
    goOffline(fresh);
    const codes = await tab.evaluate(async () => {
      const things = db.collection('things');
      // The worker never hears of these calls.
      Worker.prototype.postMessage = () => {};
      const calls = [things.count(), things.insert(1)];
      await new Promise((resolve) => setTimeout(resolve, 50));
      dispatchEvent(new Event('freeze'));
      calls.push(things.insert(2));
      dispatchEvent(new Event('resume'));
      return (await Promise.allSettled(calls)).map(({ reason }) => reason.code);
    });
    assert.deepEqual(codes, ['CLOSED', 'COMMIT_UNKNOWN', 'CLOSED']);
  });

  test('an importFile whose owner closes is applied once', async () => {
    const [owner, guest] = [await tabOn(setting, 'importing'), await tabOn(setting, 'importing')];
    await guest.evaluate(
      () =>
        new Promise((onProgress) => {
          state.imported = db.collection('things').importFile(new Blob(['{"n":1}\n'.repeat(200_000)]), { onProgress });
        }),
    );
    await owner.close();
    const counts = await guest.evaluate(async () => [
      (await state.imported).count,
      await db.collection('things').count(),
    ]);
    assert.deepEqual(counts, [200_000, 200_000]);
  });

  const beginTransaction = (tab: Page, timeout = Number.POSITIVE_INFINITY) =>
    tab.evaluate(
      (timeout) =>
        new Promise((begun) => {
          const work = async (tx) => {
            begun(await tx.collection('things').insert('undone'));
            await new Promise((resolve) => (state.goOn = resolve));
          };
          state.ended = db.transaction(work, { timeout }).catch((error) => error.code);
        }),
      timeout,
    );
  const writeAndList = (tab: Page) =>
    tab.evaluate(async () => {
      await db.collection('things').insert('kept');
      return (await db.collection('things').find()).map(({ value }) => value);
    });

  for (const how of ['closed', 'crashed', 'frozen']) {
    test(`the transaction of a tab that is ${how} is undone, and lets the others write`, async () => {
      const [owner, guest] = [await tabOn(setting, how, { busyTimeout: 60_000 }), await tabOn(setting, how)];
      await beginTransaction(guest);
      const listed = writeAndList(owner);
      await ENDINGS[how](guest);
      assert.deepEqual(await listed, ['kept']);
    });
  }

  test('a tab whose thread is stuck in a transaction loses it after its timeout', async () => {
    const [owner, guest] = [await tabOn(setting, 'stuck', { busyTimeout: 60_000 }), await tabOn(setting, 'stuck')];
    const { files, served } = setting.site;
    files.set('/signal', 'wait');
    const ended = guest.evaluate(() => {
      const work = async (tx) => {
        await tx.collection('things').insert('undone');
        const request = new XMLHttpRequest();
        do {
          request.open('GET', '/signal', false);
          request.send();
        } while (request.responseText === 'wait');
      };
      return db.transaction(work, { timeout: 2000 }).catch((error) => error.code);
    });
    await Promise.race([
      ended,
      (async () => {
        while (!served.some(([path]) => path === '/signal')) await owner.evaluate('0');
      })(),
    ]);
    assert.deepEqual(await writeAndList(owner), ['kept']);
    files.set('/signal', 'go on');
    assert.equal(await ended, 'BUSY');
    assert.deepEqual(await writeAndList(guest), ['kept', 'kept']);
  });

  test('a transaction and an iteration learn that their owner has gone, and a frozen tab comes back', async () => {
    const [owner, guest] = [await tabOn(setting, 'lost'), await tabOn(setting, 'lost')];
    await owner.evaluate(() =>
      db
        .collection('things')
        .live({}, {}, ({ length }) => (state.count = length))
        .then(() => {}),
    );
    await guest.evaluate(async () => {
      await db.collection('other').insertMany([1, 2, 3]);
      state.iterator = db.collection('other').iterate();
      await state.iterator.next();
    });
    await beginTransaction(guest);
    const resume = await freeze(owner);
    assert.equal(await guest.evaluate(() => state.iterator.next().catch((error) => error.code)), 'BUSY');
    assert.equal(await guest.evaluate(() => state.goOn() ?? state.ended), 'BUSY');
    assert.deepEqual(await writeAndList(guest), ['kept']);
    await resume();
    await until(owner, 'state.count === 1');
    assert.deepEqual(await writeAndList(owner), ['kept', 'kept']);
  });

  test("a write waits for another tab's transaction, up to its busyTimeout or its signal", async () => {
    const [first, second] = [await tabOn(setting, 'waits'), await tabOn(setting, 'waits', { busyTimeout: 50 })];
    await beginTransaction(first);
    const outcomes = await second.evaluate(async () => {
      const patient = (await pagechain.openAsync('waits', { busyTimeout: 60_000 })).collection('things');
      const aborted = await patient.insertMany([1], { signal: AbortSignal.timeout(20) }).catch(({ name }) => name);
      state.waiting = patient.insert('later');
      const things = db.collection('things');
      return [aborted, await things.insert(1).catch(({ code }) => code), await things.count()];
    });
    assert.deepEqual(outcomes, ['TimeoutError', 'BUSY', 0]);
    await first.evaluate(() => state.goOn());
    assert.equal(await second.evaluate(() => state.waiting), 2);
  });

  test('after a newer build of the application has migrated, an older tab reads and cannot write', async () => {
    const [old, recent] = [await tabOn(setting, 'migrated'), await tabOn(setting, 'migrated')];
    const migrate = (tab: Page, names: string[]) =>
      tab.evaluate(
        (names) => db.migrate(names.map((name) => ({ name, up: (tx) => tx.collection('things').insert(name) }))),
        names,
      );
    assert.deepEqual(await migrate(old, ['one']), ['one']);
    assert.deepEqual(await migrate(recent, ['one', 'two']), ['two']);
    await assert.rejects(writeAndList(old), /newer build.*Reload/);
    assert.equal(await old.evaluate(() => db.collection('things').count()), 2);
    assert.deepEqual(await writeAndList(recent), ['one', 'two', 'kept']);
  });

  test('another build of pagechain takes over from an older one, which first finishes its calls', async () => {
    const { site } = setting;
    const code = await (await fetch(`${site.origin}/browser/index.js`)).text();
    const asVersion = (version: string) => {
      const other = code.replace(
        /"version": "[^"]+",\s*"hash": "\w+"/,
        `"version": "${version}", "hash": "${version}"`,
      );
      assert.notEqual(other, code);
      site.files.set(`/browser/${version}.js`, other);
      return `import('/browser/${version}.js').then(async ({ openAsync }) => void (globalThis.db = await openAsync('builds')))`;
    };
    const old = await tabOn(setting, 'builds');
    await old.evaluate(() =>
      db
        .collection('things')
        .live({}, { onError: ({ code }) => (state.code = code) }, () => {})
        .then(() => {}),
    );
    await beginTransaction(old);
    const recent = await newTab(setting);
    const opened = recent.evaluate(asVersion('999.0.0'));
    await until(old, "state.code === 'CLOSED'");
    assert.equal(await old.evaluate(() => state.goOn() ?? state.ended), undefined);
    await opened;
    await assert.rejects(writeAndList(old), /newer build.*Reload/);
    await assert.rejects(old.evaluate(asVersion('0.0.1')), /newer build.*Reload/);
    assert.deepEqual(await writeAndList(recent), ['undone', 'kept']);
  });
}
