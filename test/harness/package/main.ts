// Follows the README as a new user would, with npm 11 and npm 12: npm run test:package
// It installs the tarball and a git URL in empty folders, and runs the demo in a fresh clone.
import assert from 'node:assert/strict';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { pathToFileURL } from 'node:url';
import manifest from '../../../package.json' with { type: 'json' };
import { freshClone, NEWEST, pack, root, Shell } from './shell.js';

const SETUPS = [
  { name: 'Node 20 with npm 11', programs: ['npm npm@11'], gitFlags: [] },
  { name: 'Node 26 with npm 12', programs: NEWEST, gitFlags: ['--allow-git=root'] },
];

function useIn(shell: Shell, folder: string): void {
  const installed = readdirSync(join(folder, 'node_modules', 'pagechain')).sort();
  assert.deepEqual(installed, ['LICENSE', 'README.md', 'dist', 'docs', 'package.json']);

  const pagechain = (...args: string[]): string => shell.run(folder, 'node_modules/.bin/pagechain', ...args);
  writeFileSync(join(folder, 'in.json'), Buffer.from('[{"name":"Zoë","id":9007199254740993}]', 'latin1'));
  assert.equal(pagechain('--version'), manifest.version);
  assert.equal(pagechain('import', 'a.pagechain', 'in.json', '--encoding', 'windows-1252'), '{"count":1}');
  assert.equal(pagechain('get', 'a.pagechain', '1'), '{"name":"Zoë","id":9007199254740993}');
  assert.equal(pagechain('count', 'a.pagechain', '{"name":{"$regex":"^Z.+"}}'), '1');

  shell.run(folder, 'node', join(root, 'node_modules/typescript/bin/tsc'), '-p', '.');
  assert.equal(shell.run(folder, 'node', 'imports.mjs'), 'Bergen');
  assert.equal(shell.run(folder, 'node', 'requires.cjs'), 'Bergen');
}

const tarball = pack();
const gitUrl = `git+${pathToFileURL(freshClone())}`;

for (const { name, programs, gitFlags } of SETUPS) {
  describe(name, () => {
    const shell = new Shell(programs);
    test('the tarball installs, and its library, types and command work', () => useIn(shell, shell.install(tarball)));
    test('a git URL installs, and its library, types and command work', () => {
      useIn(shell, shell.install(...gitFlags, gitUrl));
    });
    test('npm start is all that a fresh clone needs', () => {
      const clone = freshClone();
      assert.match(shell.run(clone, 'npm', 'start'), /"city":"Bergen"/);
      assert.equal(shell.run(clone, 'git', 'status', '--porcelain'), '');
    });
  });
}
