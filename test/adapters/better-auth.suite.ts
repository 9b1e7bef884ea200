// Runs better-auth's published adapter suite on the built package, over both APIs: npm run test:better-auth
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as published from '@better-auth/test-utils/adapter';
import { expect } from 'vitest';
import { pagechainAdapter } from '../../dist/better-auth.js';
import { open, openAsync } from '../../dist/index.js';

for (const opener of [open, openAsync]) {
  const folder = mkdtempSync(join(tmpdir(), 'pagechain-better-auth-'));
  const db = await opener(join(folder, 'auth.pagechain'), { durability: 'normal' });
  const { execute } = await published.testAdapter({
    prefixTests: opener.name,
    adapter: () => pagechainAdapter(db),
    // The suite changes the schema between its groups of tests. The adapter creates the new indexes by itself.
    async runMigrations() {
      for (const name of await db.collections()) await db.dropCollection(name);
    },
    tests: [
      published.normalTestSuite(),
      published.transactionsTestSuite(),
      published.authFlowTestSuite(),
      published.numberIdTestSuite(),
      published.joinsTestSuite(),
      published.uuidTestSuite(),
      published.caseInsensitiveTestSuite(),
    ],
    async onFinish() {
      const { problems } = await db.check();
      await db.close();
      rmSync(folder, { recursive: true });
      expect(problems).toEqual([]);
    },
  });
  execute();
}
