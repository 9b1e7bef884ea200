// Installs the package in empty folders, from `npm pack` and from a git URL, and uses it there: npm run test:package
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { fileURLToPath, pathToFileURL } from 'node:url';
import manifest from '../../package.json' with { type: 'json' };
import { offerPrebuiltSqlite } from './prebuilt.js';

const root = fileURLToPath(new URL('../..', import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), 'pagechain-package-'));
after(() => rmSync(scratch, { recursive: true, force: true }));

// A user's shell has none of the variables that npm gives to this script.
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(?!config_)|^npm_config_local_prefix$/.test(name)),
  ),
  ...offerPrebuiltSqlite(root, join(scratch, 'prebuilds')),
};

function run(cwd: string, command: string, ...args: string[]): string {
  return execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe' }).trim();
}

function installInEmptyFolder(name: string, source: string): string {
  const folder = join(scratch, name);
  mkdirSync(folder);
  const { allowScripts } = manifest;
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ private: true, allowScripts }));
  run(folder, 'npm', 'install', '--prefer-offline', source);
  cpSync(join(root, 'test/package/consumer'), folder, { recursive: true });
  return folder;
}

function useIn(folder: string): void {
  const installed = readdirSync(join(folder, 'node_modules', 'pagechain')).sort();
  assert.deepEqual(
    installed.filter((name) => name !== 'README.md'),
    ['LICENSE', 'dist', 'package.json'],
  );

  const pagechain = (...args: string[]): string => run(folder, join(folder, 'node_modules/.bin/pagechain'), ...args);
  writeFileSync(join(folder, 'in.json'), Buffer.from('[{"name":"Zoë","id":9007199254740993}]', 'latin1'));
  assert.equal(pagechain('--version'), manifest.version);
  assert.equal(pagechain('import', 'a.pagechain', 'in.json', '--encoding', 'windows-1252'), '{"count":1}');
  assert.equal(pagechain('get', 'a.pagechain', '1'), '{"name":"Zoë","id":9007199254740993}');
  assert.equal(pagechain('count', 'a.pagechain', '{"name":{"$regex":"^Z.+"}}'), '1');

  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  run(folder, process.execPath, tsc, '-p', '.');
  assert.equal(run(folder, process.execPath, 'imports.mjs'), 'Bergen');
  assert.equal(run(folder, process.execPath, 'requires.cjs'), 'Bergen');
}

test('the tarball installs, and its library, types and command work', () => {
  const tarball = run(root, 'npm', 'pack', '--silent', '--pack-destination', scratch);
  useIn(installInEmptyFolder('from-tarball', join(scratch, tarball)));
});

test('a git URL installs, and its library, types and command work', () => {
  // A repository of the files as they are now, committed or not.
  const repository = join(scratch, 'repository');
  const files = run(root, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0');
  for (const file of files) if (file && existsSync(join(root, file))) cpSync(join(root, file), join(repository, file));
  run(repository, 'git', 'init');
  run(repository, 'git', 'add', '.');
  run(
    repository,
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@localhost',
    'commit',
    '--no-gpg-sign',
    '-m',
    'Test',
  );
  useIn(installInEmptyFolder('from-git', `git+${pathToFileURL(repository)}`));
});
