import { spawn, spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished } from 'vitest';
import { type Database, open } from '../../src/index.js';
import { temporaryFolder } from '../support/database.js';

export const CLI = fileURLToPath(new URL('../../dist/cli.cjs', import.meta.url));

export const PEOPLE = [
  { name: 'Ada', age: 36, home: { city: 'London' }, tags: ['maths'] },
  { name: 'Bo', age: 17, home: { city: 'Oslo' }, tags: [] },
  { name: 'Cy', age: 36, home: { city: 'Oslo' }, tags: ['maths', 'ski'] },
];

/** Arguments as words: a line is split at its spaces. */
const wordsOf = (line: string, more: string[]) => [...line.split(' ').filter(Boolean), ...more];

/** The built command in an empty folder. With `documents`, the folder has a database `db` that holds them. */
export function shell(documents?: unknown[]) {
  const cwd = temporaryFolder();
  const self = {
    cwd,
    files: () => readdirSync(cwd).sort(),
    write(name: string, content: string | Uint8Array) {
      mkdirSync(dirname(join(cwd, name)), { recursive: true });
      writeFileSync(join(cwd, name), content);
    },
    using<Result>(use: (db: Database) => Result, name = 'db') {
      const db = open(join(cwd, name), { durability: 'normal' });
      try {
        return use(db);
      } finally {
        db.close();
      }
    },
    stored: (name = 'db') =>
      self.using(
        (db) =>
          db
            .collection('default')
            .find()
            .map((entry) => entry.value),
        name,
      ),
    feed(input: string | Uint8Array, line: string, ...more: string[]) {
      const run = spawnSync(process.execPath, [CLI, ...wordsOf(line, more)], {
        cwd,
        input,
        maxBuffer: 2 ** 28,
        timeout: 60_000,
      });
      const result = { status: run.status, out: run.stdout.toString(), err: run.stderr.toString(), bytes: run.stdout };
      expect(result.err).not.toMatch(/^\s+at .*:\d+/m);
      return result;
    },
    run: (line: string, ...more: string[]) => self.feed('', line, ...more),
    /** The lines that a successful command prints. */
    ok(line: string, ...more: string[]) {
      const { status, out, err } = self.run(line, ...more);
      expect(status, err).toBe(0);
      return out.split('\n').slice(0, -1);
    },
    /** The message of a command that fails, and prints no data. */
    fails(exitCode: number, line: string, ...more: string[]) {
      const { status, out, err } = self.run(line, ...more);
      expect({ status, out }, err).toEqual({ status: exitCode, out: '' });
      return err;
    },
    start(line: string) {
      const child = spawn(process.execPath, [CLI, ...wordsOf(line, [])], { cwd });
      onTestFinished(() => void child.kill('SIGKILL'));
      let err = '';
      child.stderr.on('data', (chunk) => {
        err += chunk;
      });
      child.stdin.on('error', () => undefined);
      const ended = new Promise<{ status: number | null; signal: string | null; err: string }>((resolve) =>
        child.on('close', (status, signal) => resolve({ status, signal, err })),
      );
      return { child, ended };
    },
  };
  if (documents !== undefined) self.using((db) => db.collection('default').insertMany(documents));
  return self;
}
