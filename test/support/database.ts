import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { type OpenOptions, open } from '../../src/index.js';

/** A folder that is removed when the test ends. */
export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'pagechain-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A database in a fresh file, which must pass `check` when the test ends. `reopen` closes it and returns a new handle. */
export function openTemporary(options: OpenOptions = {}) {
  const path = join(temporaryFolder(), 'test.pagechain');
  const temporary = {
    path,
    db: open(path, { durability: 'normal', ...options }),
    reopen(next: OpenOptions = options) {
      temporary.db.close();
      temporary.db = open(path, { durability: 'normal', ...next });
      return temporary.db;
    },
  };
  onTestFinished(() => {
    const db = temporary.reopen({});
    const { problems } = db.check();
    db.close();
    expect(problems).toEqual([]);
  });
  return temporary;
}
