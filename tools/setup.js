// Installs and builds what is missing, so that any npm script can be the first command in a fresh clone.
// It runs before anything is installed, and so is plain JavaScript. Arguments name further folders to install.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));

/** @param {string} path @returns {number} */
function modifiedAt(path) {
  return existsSync(path) ? statSync(path).mtimeMs : 0;
}

/** @param {string} folder @returns {number} */
function newestIn(folder) {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  return Math.max(...names.map((name) => modifiedAt(join(folder, name))));
}

/** @param {string} command @param {string} cwd */
function run(command, cwd) {
  // Standard output belongs to the script that follows.
  const { status } = spawnSync(command, { cwd, shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

for (const name of ['.', ...process.argv.slice(2)]) {
  const folder = join(root, name);
  if (existsSync(join(folder, 'node_modules', '.package-lock.json'))) continue;
  console.error('Installing dependencies. Where SQLite has to be compiled, this takes about two minutes.');
  run('npm ci --include=dev', folder);
}

const changedAt = Math.max(...['storage', 'meta', 'src'].map((name) => newestIn(join(root, name))));
if (modifiedAt(join(root, 'dist', 'index.cjs')) < changedAt) run('node tools/build.js', root);
