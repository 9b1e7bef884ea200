import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openAsync } from '../../../src/index.js';
import { temporaryFolder } from '../../support/database.js';
import { expectAsyncHistoryAndWatch } from '../../support/features-on-store.js';

test('an encrypted file serves the async API, history and watch', async () => {
  const path = join(temporaryFolder(), 'secret.pagechain');
  await expectAsyncHistoryAndWatch(path, { key: randomBytes(32) });
  await expect(openAsync(path, { key: randomBytes(32) })).rejects.toMatchObject({ code: 'WRONG_KEY' });
});
