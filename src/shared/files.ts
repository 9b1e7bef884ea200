import { type BigIntStats, realpathSync, statSync, writeSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { PagechainError } from '../../storage/errors.js';

export const DATABASE_SUFFIXES = ['', '-wal', '-shm', '-journal'];

const ADVICE: Record<string, string> = {
  ENOENT: 'there is no such file or folder. Check the path',
  ENOTDIR: 'a part of the path is not a folder. Check the path',
  EISDIR: 'it is a folder. Name a file',
  EACCES: 'permission is denied. Check the permissions',
  ENOSPC: 'the disk is full. Free some space',
};

export function checkPath(path: string): void {
  if (typeof path !== 'string' || path === '' || path.includes('\0')) {
    throw new TypeError('The path must be a string that names a file');
  }
}

/** Runs calls to the file system, and reports their failure as `IO`. */
export function onFile<Result>(verb: 'read' | 'write', file: string, action: () => Result): Result {
  try {
    return action();
  } catch (cause) {
    const { code, syscall, message } = cause as NodeJS.ErrnoException;
    if (syscall === undefined) throw cause;
    throw new PagechainError('IO', `Cannot ${verb} ${file}: ${ADVICE[code as string] ?? message}`, { file }, { cause });
  }
}

export function writeAll(descriptor: number, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length; ) done += writeSync(descriptor, bytes, done);
}

/**
 * Refuses a path that leads to the database or to one of SQLite's files beside it. It opens nothing: closing any
 * descriptor of a file drops all the locks that the process holds on it.
 */
export function refuseDatabase(verb: 'read' | 'write', path: string, database: string | undefined): void {
  if (database === undefined) return;
  const place = realPlaceOf(path);
  const stats = statsOf(path);
  for (const suffix of DATABASE_SUFFIXES) {
    const own = realPlaceOf(database) + suffix;
    const ownStats = statsOf(own);
    if (place === own || (stats !== undefined && stats.ino === ownStats?.ino && stats.dev === ownStats.dev)) {
      const message = `Cannot ${verb} ${path}: it is ${suffix === '' ? '' : 'part of '}the database. Name another file`;
      throw new PagechainError('IO', message, { file: path });
    }
  }
}

/** The path with its links followed, as far as it exists. */
export function realPlaceOf(path: string): string {
  for (const attempt of [
    () => realpathSync.native(path),
    () => join(realpathSync.native(dirname(path)), basename(path)),
  ]) {
    try {
      return attempt();
    } catch {
      // Whatever is wrong with the path is reported when it is opened.
    }
  }
  return path;
}

function statsOf(path: string): BigIntStats | undefined {
  try {
    return statSync(path, { bigint: true });
  } catch {
    return undefined;
  }
}
