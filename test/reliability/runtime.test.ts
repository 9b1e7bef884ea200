// What surrounds the package may not be Node as it comes: a test runner fakes timers, and other runtimes imitate it.
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { inProcess } from '../support/child.js';
import { openTemporary, temporaryFolder } from '../support/database.js';

test('an export stream ends under fake timers', async () => {
  const things = openTemporary().db.collection('things');
  things.insert('first');
  vi.useFakeTimers();
  try {
    expect(Buffer.concat(await things.exportStream().toArray()).toString()).toBe('"first"\n');
  } finally {
    vi.useRealTimers();
  }
});

const FAKE_TIMERS = `
  for (const name of ['setTimeout', 'setInterval', 'setImmediate']) globalThis[name] = () => ({ ref() {}, unref() {} });
  process.hrtime = () => [0, 0];
  performance.now = Date.now = () => 0;`;

test('code that loads after the timers were faked still has the real ones', async () => {
  const job = async ({ open, openAsync }, path, fakeTimers) => {
    const keepAlive = setInterval(() => {}, 1000);
    new Function(fakeTimers)();
    const db = open(path);
    const things = db.collection('things');
    things.keepHistory();
    const change = new Promise((resolve) => things.watch(resolve));
    const other = await openAsync(path);
    things.insert('first');
    await other.collection('things').insertMany(Array(20_000).fill('more'));
    const found = await other.collection('things').find();
    const { oid } = await change;
    await other.close();
    db.close();
    clearInterval(keepAlive);
    return [oid, found.length];
  };
  expect(await inProcess(job, [join(temporaryFolder(), 'db'), FAKE_TIMERS])).toEqual([1, 20_001]);
});

test('a wait for the lock and a backup end although the timers were faked before the package loaded', async () => {
  const job = async ({ open, codeOf }, path) => {
    const [db, other] = [open(path), open(path, { busyTimeout: 20 })];
    const code = db.transaction(() => codeOf(() => other.collection('things').insert(1)));
    await db.backup(`${path}.backup`);
    return code;
  };
  expect(await inProcess(job, [join(temporaryFolder(), 'db')], { before: FAKE_TIMERS })).toBe('BUSY');
});

test.each([
  [
    'the decoders return NULs for a DataView',
    `for (const name of ['latin1Slice', 'ucs2Slice']) {
      const real = Buffer.prototype[name];
      Buffer.prototype[name] = function (start, end) {
        return real.call(this instanceof DataView ? Buffer.alloc(end) : this, start, end);
      };
    }`,
  ],
  [
    'the undocumented codecs are missing',
    `for (const name of ['latin1Slice', 'ucs2Slice', 'latin1Write', 'ucs2Write']) {
      const real = Buffer.prototype[name];
      Buffer.prototype[name] = function (...args) {
        if (new Error().stack.split('\\n')[2].includes('node:')) return real.apply(this, args);
        throw new TypeError('Only the runtime itself has this method');
      };
    }`,
  ],
  [
    'decoding half a UTF-16 code unit crashes',
    `const { ucs2Slice } = Buffer.prototype;
    Buffer.prototype.ucs2Slice = function (start, end) {
      return (end - start) % 2 === 0 ? ucs2Slice.call(this, start, end) : process.abort();
    };`,
  ],
  ['msgpackr has no native part', "process.env.MSGPACKR_NATIVE_ACCELERATION_DISABLED = 'true';"],
])('strings stay right where %s', async (_, before) => {
  const texts = [1, 3, 5, 100, 5000].map((count) => ['Ada', 'é\n', 'Жук\ud83c'].map((text) => text.repeat(count)));
  const value = { ['\ufeff'.padEnd(100, 'k')]: texts };
  const job = ({ open, parse }, path, value) => {
    const db = open(path);
    db.collection('things').insert(value);
    db.compact();
    const things = open(path).collection('things');
    return [things.get(1), parse(Buffer.from(things.getText(1)))];
  };
  expect(await inProcess(job, [join(temporaryFolder(), 'db'), value], { before })).toEqual([value, value]);
});

test.each([
  ['has no engine', '_handle: undefined'],
  ['reports its errors late', 'errored: null'],
])('gzip data is read, and its damage found, where zlib %s', async (_, property) => {
  const before = `
    const zlib = require('node:zlib');
    const { createGunzip } = zlib;
    const changes = { ${property} };
    Object.defineProperty(zlib, 'createGunzip', {
      value: () => new Proxy(createGunzip(), { get: (stream, name) => (name in changes ? changes : stream)[name] }),
    });`;
  const job = ({ open, codeOf, require }, path) => {
    const things = open().collection('things');
    const member = require('node:zlib').gzipSync('{"a":1}\n');
    const inputs = [[member, member], [member.subarray(0, -1)], [member, Buffer.alloc(4), member]];
    const codes = inputs.map((parts) => {
      require('node:fs').writeFileSync(path, Buffer.concat(parts));
      return codeOf(() => things.importFile(path));
    });
    return [...codes, things.count()];
  };
  const path = join(temporaryFolder(), 'in.ndjson.gz');
  expect(await inProcess(job, [path], { before })).toEqual(['none', 'IO', 'IO', 2]);
});
