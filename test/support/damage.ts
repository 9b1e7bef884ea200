import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { settingsFor } from '../../src/files/open-options.js';
import { type Database, open } from '../../src/index.js';
import { Page, type PageKind, seal } from '../../storage/page.js';
import { SqliteStore } from '../../storage/stores/sqlite/store.js';
import { temporaryFolder } from './database.js';

export const personAt = (oid: number) => ({
  name: `Person ${oid}`,
  age: oid % 90,
  home: { street: 'x'.repeat(oid % 70) },
});
export const people = (count: number) => Array.from({ length: count }, (_, index) => personAt(index + 1));

/** A closed file that `fill` has written. It is not checked in the end, since the test is going to damage it. */
export function fileWith(fill: (db: Database) => void) {
  const path = join(temporaryFolder(), 'test.pagechain');
  const db = open(path, { durability: 'normal' });
  fill(db);
  db.close();
  return path;
}

export function opened(path: string, options = {}) {
  const db = open(path, options);
  onTestFinished(() => db.close());
  return db;
}

/** Changes one page of a kind behind the engine's back, and returns its number. A negative index counts from the end. */
export function changePage(path: string, kind: PageKind, index: number, change: (page: Page) => void) {
  const store = new SqliteStore(path, settingsFor(path, { durability: 'normal' }));
  store.beginWrite();
  const numbers = Array.from({ length: store.pageCount() }, (_, number) => number);
  const pages = store.read(numbers).map((bytes, number) => new Page(number, bytes));
  const page = pages.filter((each) => each.kind === kind).at(index);
  change(page);
  store.write([page]);
  store.commit();
  store.close();
  return page.number;
}

/** The same with a mended checksum, as a fault in a writer would leave it. */
export function forgePage(path: string, kind: PageKind, index: number, change: (page: Page) => void) {
  return changePage(path, kind, index, (page) => {
    change(page);
    seal(page.bytes);
  });
}

export const blank = (page: Page) => page.bytes.fill(0);

export function changeFile(path: string, change: (bytes: Buffer) => Buffer) {
  writeFileSync(path, change(readFileSync(path)));
}
