import { setImmediate } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { open } from '../../src/index.js';
import { inProcess, inThread } from '../support/child.js';
import { openTemporary } from '../support/database.js';
import { refusalOf } from '../support/values.js';

const until = (check) => vi.waitFor(check, { timeout: 30_000, interval: 5 });
const upTo = (count) => Array.from({ length: count }, (_, index) => index + 1);

function recording(limits?) {
  const temporary = openTemporary();
  const things = temporary.db.collection('things');
  things.keepHistory(limits);
  return { temporary, things, path: temporary.path, db: temporary.db };
}

function watching(collection, options = {}) {
  const heard = { sequences: [], errors: [] };
  const onError = (error) => heard.errors.push(error);
  return {
    ...heard,
    stop: collection.watch(({ sequence }) => heard.sequences.push(sequence), { onError, ...options }),
  };
}

test('hears this handle, other processes and threads, each change once and in order', async () => {
  const { things, path } = recording();
  things.insert('before');
  const { sequences } = watching(things);
  const write = ({ open }, file) => {
    const db = open(file, { durability: 'normal' });
    for (let n = 0; n < 50; n++) db.collection('things').insertMany(Array(n).fill(n));
    db.close();
  };
  const others = Promise.all([inProcess(write, [path]), inThread(write, [path])]);
  things.insert('own');
  expect(sequences).toEqual([]);
  await others;
  await until(() => expect(sequences).toEqual(upTo(2452).slice(1)));
});

test('resumes after a restart, and skips what was rolled back', async () => {
  const { temporary, things } = recording();
  things.insertMany([1, 2, 3]);
  const db = temporary.reopen();
  const reopened = db.collection('things');
  const [resumed, oids] = [watching(reopened, { after: 1 }), []];
  refusalOf('INVALID_VALUE', () =>
    db.transaction(() => {
      reopened.delete(1);
      reopened.watch(({ oid }) => oids.push(oid));
      reopened.insert(Number.NaN);
    }),
  );
  reopened.delete(2);
  await until(() => expect([resumed.sequences, oids]).toEqual([[2, 3, 4], [2]]));
});

test('reports a gap and stops', async () => {
  const { things } = recording({ maxChanges: 5 });
  const { sequences, errors } = watching(things);
  things.insertMany(upTo(6));
  await until(() => expect(errors).toMatchObject([{ code: 'NOT_FOUND' }]));
  things.insert(7);
  await setImmediate();
  expect([sequences, errors.length]).toEqual([[], 1]);
  for (const after of [1, 8]) refusalOf('NOT_FOUND', () => things.watch(() => {}, { after }));

  const later = watching(things);
  things.keepHistory(null);
  things.insert('unrecorded');
  things.keepHistory();
  await until(() => expect(later.errors).toMatchObject([{ code: 'NOT_FOUND' }]));
});

test('a listener may write, and one that throws harms nobody', async () => {
  const { things } = recording();
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const errors = [];
  things.watch(({ patch }) => patch.pop().nothing.there);
  things.watch(({ oid }) => Promise.reject(oid), { onError: (error) => errors.push(error) });
  things.watch(({ patch: [{ value }] }) => value < 3 && things.insert(value + 1));
  things.insert(1);
  await until(() => expect(errors).toEqual([1, 2, 3]));
  expect(warn).toHaveBeenCalledTimes(3);
});

test('a filter takes the changes of documents that matched just before or just after', async () => {
  const { things } = recording();
  const { sequences } = watching(things, { filter: { state: 'OPEN' }, ignoreCase: true });
  const [first, second] = things.insertMany([{ state: 'new' }, { state: 'open' }]);
  things.set(first, '/n', 1);
  things.set(first, '/state', 'open');
  things.set(first, '/n', 2);
  things.updateOne({ oid__: first }, { $rename: { state: 'was' } });
  things.delete(first);
  things.delete(second);
  await until(() => expect(sequences).toEqual([2, 4, 5, 6, 8]));
});

test('a process ends once its last watcher is stopped, or its handle is closed', async () => {
  const timers = await inProcess(async ({ open }) => {
    const count = () => process.getActiveResourcesInfo().filter((name) => name === 'Timeout').length;
    const db = open();
    const things = db.collection('things');
    things.keepHistory();
    const counts = [count()];
    for (const stop of [things.watch(() => {}), things.live({}, {}, () => {})]) {
      counts.push(count());
      stop();
    }
    counts.push(count());
    things.watch(() => {});
    db.close();
    return counts;
  });
  expect(timers).toEqual([0, 1, 1, 0]);
});

test('rejects wrong arguments', () => {
  const things = open().collection('things');
  refusalOf('NOT_FOUND', () => things.watch(() => {}));
  things.keepHistory();
  refusalOf('INVALID_FILTER', () => things.watch(() => {}, { filter: { $nope: 1 } }));
  refusalOf('INVALID_FILTER', () => things.live({ $nope: 1 }, {}, () => {}));
  for (const options of [{ after: -1 }, { since: 1 }, { onError: 1 }]) {
    expect(() => things.watch(() => {}, options)).toThrow(TypeError);
  }
  expect(() => things.watch()).toThrow(TypeError);
  expect(() => things.live({}, {})).toThrow(TypeError);
});
