// Makes every `open` in a test use another store: the server at TEST_STORE_URL, encryption, or both.
import { createHash, randomUUID } from 'node:crypto';
import { vi } from 'vitest';

vi.mock('../../src/api/open-store.js', async (importOriginal) => {
  const { openStore } = await importOriginal();
  const { TEST_STORE_URL: url, TEST_STORE_ENCRYPTED: isEncrypted } = process.env;
  const secret = isEncrypted ? { key: Buffer.alloc(32, 7) } : undefined;
  return {
    openStore(settings) {
      const namespace = createHash('sha256')
        .update(settings.file ?? randomUUID())
        .digest('hex');
      const server = url && { url, namespace, maxStaleness: 0, timeout: 15_000, ssl: undefined };
      return openStore({ ...settings, server, secret });
    },
  };
});
