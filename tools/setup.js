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
  const env = { ...process.env, PAGECHAIN_SETTING_UP: 'true' };
  // Standard output belongs to the script that follows.
  const { status } = spawnSync(command, { cwd, env, shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

/** @param {string} folder @returns {boolean} */
function isInstalled(folder) {
  return existsSync(join(folder, 'node_modules', '.package-lock.json'));
}

/** @param {string} folder */
function install(folder) {
  // A global install from a git URL passes its own setting down to here.
  const flags = '--include=dev --global=false';
  // The lockfile names better-sqlite3 12, for Node 20. Version 13 needs Node-API 10, but no install script or compiler.
  if (folder === root && Number(process.versions.napi) >= 10) {
    console.error('Installing dependencies.');
    run(`npm ci ${flags} --ignore-scripts`, folder);
    run(`npm install ${flags} --ignore-scripts --no-save better-sqlite3@13`, folder);
  } else {
    console.error('Installing dependencies. Where SQLite has to be compiled, this takes about two minutes.');
    run(`npm ci ${flags}`, folder);
  }
}

const canBuild = existsSync(join(root, 'node_modules', 'rolldown'));
// This is also the `prepare` script, which npm runs after an install: one started here, or one with --omit=dev.
const isPreparing = process.env.npm_lifecycle_event === 'prepare';
if (isPreparing && (process.env.PAGECHAIN_SETTING_UP || (isInstalled(root) && !canBuild))) process.exit(0);

if (!isInstalled(root) || !canBuild) install(root);
for (const name of process.argv.slice(2)) if (!isInstalled(join(root, name))) install(join(root, name));

const changedAt = Math.max(
  ...['storage', 'meta', 'src', 'tools/build'].map((name) => newestIn(join(root, name))),
  ...['package.json', 'tools/build.js'].map((name) => modifiedAt(join(root, name))),
);
if (modifiedAt(join(root, 'dist', 'index.d.cts')) < changedAt) run('node tools/build.js', root);
