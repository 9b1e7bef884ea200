import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { openStore } from '../../../src/api/open-store.js';
import { settingsFor } from '../../../src/files/open-options.js';
import { PAGE_SIZE } from '../../../storage/page.js';
import { EncryptedStore } from '../../../storage/stores/encryption/store.js';
import { MemoryStore } from '../../../storage/stores/memory-store.js';
import type { PageStore } from '../../../storage/stores/page-store.js';
import { Faults, FaultyStore } from '../../harness/simulator/faulty-store.js';
import { temporaryFolder } from '../../support/database.js';
import { refusalOf } from '../../support/values.js';

const STORES: Record<string, () => PageStore> = {
  // `npm run test:postgres` makes `openStore` return a store on a server.
  default: () => openStore(settingsFor(join(temporaryFolder(), 'pages'), { busyTimeout: 20 })),
  encrypted: () => EncryptedStore.over(new MemoryStore(), { key: Buffer.alloc(32) }),
  memory: () => new MemoryStore(),
  'fault-injecting': () => new FaultyStore(new MemoryStore(), new Faults()),
};

/** Each page is filled with one byte, which stands for it. */
function put(store: PageStore, fills: Record<number, number>) {
  store.write(
    Object.entries(fills).map(([at, fill]) => ({ number: Number(at), bytes: Buffer.alloc(PAGE_SIZE, fill) })),
  );
}

function commit(store: PageStore, fills: Record<number, number>) {
  store.beginWrite();
  put(store, fills);
  store.commit();
}

const fillsOf = (store: PageStore, ...numbers: number[]) => store.read(numbers).map((bytes) => bytes?.[PAGE_SIZE - 1]);

describe.each(Object.entries(STORES))('the %s store', (_, create) => {
  function connections() {
    const first = create();
    const second = first.connect();
    onTestFinished(() => {
      first.close();
      second.close();
    });
    return [first, second];
  }

  it('starts empty, and reads batches in the order asked', () => {
    const [store] = connections();
    store.beginWrite();
    expect(store.pageCount()).toBe(0);
    put(store, { 0: 1, 5: 2 });
    expect([store.pageCount(), fillsOf(store, 5, 3, 0)]).toEqual([6, [2, undefined, 1]]);
    expect(store.problems()).toEqual([]);
  });

  it('shares no buffer with its caller', () => {
    const [store] = connections();
    const bytes = Buffer.alloc(PAGE_SIZE, 1);
    store.beginWrite();
    store.write([{ number: 0, bytes }]);
    bytes.fill(2);
    store.read([0])[0].fill(3);
    expect(store.read([0])[0].equals(Buffer.alloc(PAGE_SIZE, 1))).toBe(true);
  });

  it.each(['end', 'close'])('discards its writes and lets the next writer in on %s', (method) => {
    const [store, other] = connections();
    commit(store, { 0: 1 });
    store.beginWrite();
    put(store, { 0: 2, 1: 2 });
    store.savepoint();
    store[method]();
    other.beginWrite();
    expect(fillsOf(other, 0, 1)).toEqual([1, undefined]);
  });

  it('holds a reader on its state from the begin on, and blocks neither side', () => {
    const [writer, reader] = connections();
    commit(writer, { 0: 1, 1: 1 });
    writer.beginWrite();
    reader.beginRead();
    writer.truncate(1);
    put(writer, { 0: 2, 2: 2 });
    writer.commit();
    expect([reader.pageCount(), fillsOf(reader, 0, 1, 2)]).toEqual([2, [1, 1, undefined]]);
    reader.end();
    reader.beginRead();
    expect([reader.pageCount(), fillsOf(reader, 0, 1, 2)]).toEqual([3, [2, undefined, 2]]);
  });

  it.each(['beginRead', 'beginWrite'])("tells of another's commit in %s, and not of its own", (begin) => {
    const [store, other] = connections();
    commit(store, { 0: 1 });
    expect(store[begin]()).toBe(false);
    store.end();
    commit(other, { 0: 2 });
    expect(store[begin]()).toBe(true);
    store.end();
    expect(store[begin]()).toBe(false);
  });

  it('has one writer at a time', () => {
    const [store, other] = connections();
    store.beginWrite();
    refusalOf('BUSY', () => other.beginWrite());
    other.end();
    refusalOf('BUSY', () => other.beginWrite());
    store.commit();
    commit(other, { 0: 1 });
  });

  it('nests savepoints over writes and truncations', () => {
    const [store] = connections();
    store.beginWrite();
    put(store, { 0: 1, 1: 1 });
    store.savepoint();
    put(store, { 0: 2 });
    store.savepoint();
    store.truncate(1);
    store.releaseSavepoint();
    store.savepoint();
    put(store, { 0: 3 });
    store.rollbackSavepoint();
    expect(fillsOf(store, 0, 1)).toEqual([2, undefined]);
    store.rollbackSavepoint();
    store.commit();
    store.beginRead();
    expect(fillsOf(store, 0, 1)).toEqual([1, 1]);
  });

  it('keeps its pages when it shrinks, for a reader in the middle of a transaction too', () => {
    const [store, reader] = connections();
    commit(store, { 0: 1, 1: 2, 2: 3 });
    reader.beginRead();
    store.beginWrite();
    store.truncate(2);
    store.commit();
    store.shrink();
    store.beginRead();
    expect([fillsOf(store, 0, 1, 2), fillsOf(reader, 0, 1, 2)]).toEqual([
      [1, 2, undefined],
      [1, 2, 3],
    ]);
  });
});
