import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { open } from '../../src/index.js';
import { temporaryFolder } from '../support/database.js';

/** A spool has no name, and only Linux lets a process read it through its descriptor. */
function spoolsIn(folder: string) {
  return readdirSync('/proc/self/fd').flatMap((descriptor) => {
    const path = `/proc/self/fd/${descriptor}`;
    try {
      return readlinkSync(path).startsWith(join(folder, 'pagechain-spill')) ? [readFileSync(path)] : [];
    } catch {
      return [];
    }
  });
}

test.runIf(process.platform === 'linux').each([
  [{}, true],
  [{ key: new Uint8Array(32).fill(7) }, false],
])('a long stream is readable on the disk only without encryption (%#)', async (options, isReadable) => {
  const folder = temporaryFolder();
  const db = open(join(folder, 'db'), options);
  const text = 'secret '.repeat(1000);
  let spools: Buffer[] = [];
  async function* rows() {
    yield `text\n${`${text}\n`.repeat(700)}`;
    spools = spoolsIn(folder);
  }
  expect(await db.collection('rows').importStream(rows(), { format: 'csv' })).toEqual({ count: 700 });
  expect(spools.map((bytes) => bytes.includes('secret'))).toEqual([isReadable]);
  expect(db.collection('rows').get(700)).toEqual({ text });
  db.close();
});
