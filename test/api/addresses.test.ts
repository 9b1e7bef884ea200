import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { open, openAsync, salvage } from '../../src/index.js';
import { shell } from '../cli/shell.js';
import { temporaryFolder } from '../support/database.js';

const UNSUPPORTED = [
  'mysql://app:hunter2@127.0.0.1/main',
  new URL('mongodb+srv://app:hunter2@127.0.0.1/main'),
  'jdbc:postgresql://127.0.0.1/main?password=hunter2',
  'postgres:/app:hunter2@127.0.0.1/main',
  ' postgres://app:hunter2@127.0.0.1/main',
  '"postgres://app:hunter2@127.0.0.1/main"',
  'host=127.0.0.1 password=hunter2',
];

async function expectRejected(call) {
  const error = await (async () => call())().catch((thrown) => thrown);
  expect(error).toBeInstanceOf(TypeError);
  expect(error.message).toMatch(/cannot be used here/);
  expect(inspect(error)).not.toContain('hunter2');
}

test.each(UNSUPPORTED)('%s is not taken for a file, and its password is not repeated', async (address) => {
  await expectRejected(() => open(address));
  await expectRejected(() => open(address, { namespace: 'shop' }));
  await expectRejected(() => open().copyTo(address));
});

test('the async API and the command reject such an address too', async () => {
  await expectRejected(() => openAsync(UNSUPPORTED[0]));
  const { fails, files } = shell();
  expect(fails(2, `insert ${UNSUPPORTED[0]} 1`)).toMatch(/starts with "mysql:\/\/" cannot be used here/);
  expect(files()).toEqual([]);
});

test('a call that takes only a file rejects a PostgreSQL URL', async () => {
  const url = 'postgres://app:hunter2@127.0.0.1/main';
  const db = open();
  await expectRejected(() => db.backup(url));
  await expectRejected(() => db.collection('items').exportFile(url));
  await expectRejected(() => db.collection('items').importFile(url));
  await expectRejected(() => salvage(url, join(temporaryFolder(), 'new')));
});

test.skipIf(process.platform === 'win32')('a name with a colon or an equals sign is a file', () => {
  const folder = temporaryFolder();
  const names = ['host=a password=b', 'postgres:15', 'year=2024'];
  for (const name of names) open(join(folder, name)).close();
  expect(readdirSync(folder).sort()).toEqual(names);
});
