import { readdirSync, readlinkSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';
import { expect, test, vi } from 'vitest';
import { openTemporary } from '../../support/database.js';

function descriptorsOn(file: string) {
  return readdirSync('/proc/self/fd').filter((descriptor) => {
    try {
      return readlinkSync(`/proc/self/fd/${descriptor}`).startsWith(file);
    } catch {
      return false;
    }
  }).length;
}

test.runIf(process.platform === 'linux' && isMainThread)(
  'a large write syncs its log early, and lets go of it',
  async () => {
    const { db, path } = openTemporary({ durability: 'full', cacheSize: 1e6 });
    const things = db.collection('things');
    things.insert({});
    const usual = descriptorsOn(`${path}-wal`);
    db.transaction(() => {
      things.insertMany(Array(2000).fill('x'.repeat(4000)));
      expect(descriptorsOn(`${path}-wal`)).toBe(usual + 1);
    });
    await vi.waitFor(() => expect(descriptorsOn(`${path}-wal`)).toBe(usual), 20_000);
  },
);
