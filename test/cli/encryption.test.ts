import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { open } from '../../src/index.js';
import { PEOPLE, shell } from './shell.js';

const KEY = '0f'.repeat(32);

test('copies with a new password or key, keeps it by default, and decrypts on request', () => {
  const sh = shell(PEOPLE);
  sh.write('password', Buffer.from('\ufeffsésame\r\n', 'utf16le'));
  sh.write('key', `${KEY}\n`);
  sh.ok('copy db locked --to-password-file password');
  open(join(sh.cwd, 'locked'), { password: 'sésame' }).close();
  expect(sh.fails(1, 'count locked')).toMatch(/--password-file.*WRONG_KEY/);
  sh.ok('copy locked keyed --password-file password --to-key-file key');
  sh.ok('copy keyed same --key-file key');
  onTestFinished(() => vi.unstubAllEnvs());
  vi.stubEnv('PAGECHAIN_KEY', KEY);
  sh.ok('copy same plain --decrypt');
  expect(sh.stored('plain')).toEqual(PEOPLE);
  expect(sh.fails(1, 'copy same plain')).toMatch(/holds a database/);
});

test('takes no password as an argument, and prints none from a URL', () => {
  const sh = shell(PEOPLE);
  expect(sh.fails(2, 'count db --password s3cret')).toMatch(/Unknown option/);
  for (const line of ['postgres://app:s3cret@127.0.0.1/x', 'get db postgres://127.0.0.1/x?password=s3cret']) {
    expect(sh.fails(2, line)).not.toContain('s3cret');
  }
});

test('refuses a password file that is not UTF-8, and still opens a database that was made with one', () => {
  const sh = shell(PEOPLE);
  sh.write('password', Buffer.of(0xef, 0xe0, 0xf0));
  expect(sh.fails(1, 'copy db locked --to-password-file password')).toMatch(/not UTF-8/);
  open(join(sh.cwd, 'old'), { password: '\ufffd'.repeat(3) }).close();
  expect(sh.fails(1, 'count old --password-file password')).toMatch(/--lossy-password/);
  sh.ok('copy old plain --password-file password --lossy-password --decrypt');
});

test('warns that an empty variable encrypts nothing', () => {
  const sh = shell(PEOPLE);
  onTestFinished(() => vi.unstubAllEnvs());
  vi.stubEnv('PAGECHAIN_PASSWORD', '');
  expect(sh.run('insert new {}').err).toMatch(/PAGECHAIN_PASSWORD is empty/);
  expect(sh.run('insert db {}').err).toBe('');
});
