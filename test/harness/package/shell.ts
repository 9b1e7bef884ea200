// What a user types, in folders that are removed when the test run ends.
import { type ChildProcess, type SpawnSyncReturns, spawn, spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { after } from 'node:test';
import { fileURLToPath } from 'node:url';
import { offerPrebuiltSqlite } from './prebuilt.js';

export const root = fileURLToPath(new URL('../../..', import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), 'pagechain-package-'));
after(() => rmSync(scratch, { recursive: true, force: true }));

/** The newest Node and npm. */
export const NEWEST = ['npm npm@12', 'conda nodejs=26'];

const COMMAND_TIMEOUT_MS = 15 * 60_000;
const SHOWN_OUTPUT_LENGTH = 8000;

const USER_ENV: NodeJS.ProcessEnv = {
  // A user's shell has none of the variables that npm and the test runner give to this script.
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(?!config_)|^npm_config_local_prefix$|^NODE_TEST/.test(name)),
  ),
  ...offerPrebuiltSqlite(root, join(scratch, 'prebuilds')),
  npm_config_prefer_offline: 'true',
  NO_COLOR: '1',
  // Bun would send crash reports, and Deno would look for updates.
  DO_NOT_TRACK: '1',
  DENO_NO_UPDATE_CHECK: '1',
};

export function emptyFolder(): string {
  return mkdtempSync(join(scratch, 'folder-'));
}

/** Runs commands with some programs at the front of the path. */
export class Shell {
  private readonly env: NodeJS.ProcessEnv;

  /** Each program is named as .ci/install takes it, such as `conda nodejs=22`. */
  constructor(programs: readonly string[] = [], variables: NodeJS.ProcessEnv = {}) {
    const folders = programs.map((program) => new Shell().run(root, '.ci/install', ...program.split(' ')));
    this.env = { ...USER_ENV, ...variables, PATH: [...folders, USER_ENV.PATH].join(delimiter) };
  }

  attempt(cwd: string, command: string, ...args: string[]): SpawnSyncReturns<string> {
    const limits = { timeout: COMMAND_TIMEOUT_MS, maxBuffer: Number.POSITIVE_INFINITY };
    return spawnSync(command, args, { cwd, env: this.env, encoding: 'utf8', ...limits });
  }

  start(cwd: string, variables: NodeJS.ProcessEnv, command: string, ...args: string[]): ChildProcess {
    return spawn(command, args, { cwd, env: { ...this.env, ...variables }, stdio: ['ignore', 'ignore', 'inherit'] });
  }

  /** Returns the output of a command that must succeed. */
  run(cwd: string, command: string, ...args: string[]): string {
    const { status, signal, stdout, stderr, error } = this.attempt(cwd, command, ...args);
    if (status === 0) return stdout.trim();
    const output = [stdout, stderr].map((text) => text?.slice(-SHOWN_OUTPUT_LENGTH)).join('\n');
    throw new Error(`${command} ${args.join(' ')} ended with ${signal ?? status}:\n${output}`, { cause: error });
  }

  /** Installs packages in a new project, which has the programs of test/package/consumer. */
  install(...args: string[]): string {
    const project = emptyFolder();
    writeFileSync(join(project, 'package.json'), JSON.stringify({ private: true }));
    this.run(project, 'npm', 'install', ...args);
    cpSync(join(root, 'test/package/consumer'), project, { recursive: true });
    return project;
  }
}

/** Returns the path of the tarball of the project in `folder`. */
export function pack(folder: string = root): string {
  const destination = emptyFolder();
  return join(destination, new Shell().run(folder, 'npm', 'pack', '--silent', '--pack-destination', destination));
}

/** A new repository of the project's files as they are now, committed or not. */
export function freshClone(): string {
  const shell = new Shell();
  const clone = join(emptyFolder(), 'pagechain');
  mkdirSync(clone);
  const files = shell.run(root, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0');
  for (const file of files) {
    if (file && !file.endsWith('node_modules') && existsSync(join(root, file)))
      cpSync(join(root, file), join(clone, file));
  }
  shell.run(clone, 'git', 'init');
  shell.run(clone, 'git', 'add', '.');
  shell.run(
    clone,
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
  return clone;
}
