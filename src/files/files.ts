import { type BigIntStats, fchmodSync, fstatSync, openSync, statSync, writeSync } from 'node:fs';
import { PagechainError } from '../../storage/errors.js';
import { isPostgresUrl } from '../../storage/stores/postgres/url.js';
import { realPathOf, sideFilesOf } from '../../storage/stores/sqlite/side-files.js';
import { rejectAddress } from './addresses.js';

const READ_AND_WRITE = { owner: 0o600, group: 0o060, all: 0o666 };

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
  rejectAddress(path, "Give a file's path");
  // The URL may hold a password, so the message leaves it out.
  if (isPostgresUrl(path))
    throw new TypeError('This takes a file, not a PostgreSQL URL. To copy a database, use copyTo');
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
 * Creates a file for data that comes from `source`, and returns its descriptor. No user may read it who may not read
 * the source. If it is going to replace a file, `replacedMode` is that file's mode, which it keeps within that limit.
 */
export function createFileFor(source: string | undefined, path: string, replacedMode?: number): number {
  const { owner, group, all } = READ_AND_WRITE;
  const stats = source === undefined ? undefined : statsOf(source);
  // Nothing is known about a source that has been deleted, so its copy is private.
  let allowed = source === undefined ? all : (Number(stats?.mode ?? 0) & all) | owner;
  const descriptor = openSync(path, 'wx', allowed & ((replacedMode ?? all) | owner));
  const created = fstatSync(descriptor);
  // Members of another group get only what the source allows everyone.
  if (stats !== undefined && Number(stats.gid) !== created.gid) allowed &= ~group | (allowed << 3);
  const mode = (replacedMode ?? created.mode) & allowed;
  if (mode !== (created.mode & all)) fchmodSync(descriptor, mode);
  return descriptor;
}

/**
 * Rejects a path that leads to the database or to one of its side files. It opens nothing: closing any descriptor of a
 * file drops all the locks that the process holds on it.
 */
export function refuseDatabase(verb: 'read' | 'write', path: string, database: string | undefined): void {
  if (database === undefined) return;
  const place = realPathOf(path);
  const stats = statsOf(path);
  for (const [index, own] of [realPathOf(database), ...sideFilesOf(database)].entries()) {
    const ownStats = statsOf(own);
    // On exFAT, all empty files may have one number.
    if (place === own || (stats?.size && stats.ino === ownStats?.ino && stats.dev === ownStats.dev)) {
      const message = `Cannot ${verb} ${path}: it is ${index === 0 ? '' : 'part of '}the database. Name another file`;
      throw new PagechainError('IO', message, { file: path });
    }
  }
}

function statsOf(path: string): BigIntStats | undefined {
  try {
    return statSync(path, { bigint: true });
  } catch {
    return undefined;
  }
}
