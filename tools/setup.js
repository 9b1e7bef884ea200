// Installs and builds what is missing, so that any npm script can be the first command in a fresh clone.
// It runs before anything is installed, and so is plain JavaScript. Arguments name further folders to install.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
/** A global install from a git URL passes its own setting down to here. */
const NPM_FLAGS = '--include=dev --global=false';
/** better-sqlite3 13 carries its binaries, and so needs no install script. */
const CAN_USE_SQLITE_13 = Number(process.versions.napi) >= 10;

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
  // The lockfile names better-sqlite3 12, for Node 20. Newer versions of Node need not compile it.
  const isCompiled = folder !== root || !CAN_USE_SQLITE_13;
  const warning = isCompiled ? ' Where SQLite has to be compiled, this takes about two minutes.' : '';
  console.error(`Installing dependencies.${warning}`);
  run(`npm ci ${NPM_FLAGS}${isCompiled ? '' : ' --ignore-scripts'}`, folder);
}

/** @returns {boolean} */
function hasSqliteBinary() {
  const folders = ['prebuilds', 'build/Release/better_sqlite3.node'];
  return folders.some((path) => existsSync(join(root, 'node_modules/better-sqlite3', path)));
}

const canBuild = existsSync(join(root, 'node_modules', 'rolldown'));
// This is also the `prepare` script, which npm runs after an install: one started here, or one with --omit=dev.
const isPreparing = process.env.npm_lifecycle_event === 'prepare';
if (isPreparing && (process.env.PAGECHAIN_SETTING_UP || (isInstalled(root) && !canBuild))) process.exit(0);

if (!isInstalled(root) || !canBuild) install(root);
if (CAN_USE_SQLITE_13 && !isPreparing && !hasSqliteBinary()) {
  run(`npm install ${NPM_FLAGS} --ignore-scripts --no-save better-sqlite3@13`, root);
}
for (const name of process.argv.slice(2)) if (!isInstalled(join(root, name))) install(join(root, name));

const changedAt = Math.max(
  ...['storage', 'meta', 'src', 'tools/build'].map((name) => newestIn(join(root, name))),
  ...['package.json', 'tools/build.js'].map((name) => modifiedAt(join(root, name))),
);
if (modifiedAt(join(root, 'dist', 'index.d.cts')) < changedAt) run('node tools/build.js', root);
