import { randomUUID } from 'node:crypto';
import { closeSync, fchmodSync, fsyncSync, openSync, renameSync, rmSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { PagechainError } from '../../storage/errors.js';
import { sqliteCodeOf } from '../../storage/stores/sqlite/errors.js';
import { openSqliteFile } from '../../storage/stores/sqlite/file.js';
import { DATABASE_SUFFIXES, onFile, realPlaceOf, writeAll } from '../shared/files.js';

const DESCRIPTOR_PATH = /^\/(?:dev\/std(?:out|err)|(?:dev|proc\/self)\/fd\/\d+)$/;
const PERMISSION_BITS = 0o777;
/** Leaves room for a suffix within 255 bytes. */
const MAX_NAME_LENGTH = 64;
/** SQLite's smallest page. */
const MIN_DATABASE_BYTES = 512;

/** Writes the chunks that `fill` gives. The file gets its name only once it is whole and on the disk. */
export function writeFile(path: string, fill: (write: (bytes: Uint8Array) => void) => void): void {
  const attempt = <Result>(action: () => Result): Result => onFile('write', path, action);
  const existing = attempt(() => statSync(path, { throwIfNoEntry: false }));
  // A pipe, a device or the file that a shell has redirected to must not be replaced.
  const isDirect = DESCRIPTOR_PATH.test(path) || (existing !== undefined && !existing.isFile());
  const place = realPlaceOf(path);
  if (!isDirect && attempt(() => belongsToDatabase(place))) {
    const message = `Cannot write ${path}: it is a database, or part of one. Name another file. For a copy, use backup`;
    throw new PagechainError('IO', message, { file: path });
  }
  // A killed process leaves this behind, so it is not hidden.
  const draft = join(dirname(place), `${basename(place).slice(0, MAX_NAME_LENGTH)}.${randomUUID()}.partial`);
  const descriptor = attempt(() => (isDirect ? openSync(path, 'a') : openSync(draft, 'wx')));
  try {
    try {
      if (existing !== undefined && !isDirect) attempt(() => fchmodSync(descriptor, existing.mode & PERMISSION_BITS));
      fill((bytes) => attempt(() => writeAll(descriptor, bytes)));
      if (!isDirect) attempt(() => fsyncSync(descriptor));
    } finally {
      attempt(() => closeSync(descriptor));
    }
    if (!isDirect) attempt(() => renameSync(draft, place));
  } catch (error) {
    if (!isDirect) rmSync(draft, { force: true });
    throw error;
  }
}

function belongsToDatabase(place: string): boolean {
  return DATABASE_SUFFIXES.some(
    (suffix) => place.endsWith(suffix) && isDatabase(place.slice(0, place.length - suffix.length)),
  );
}

/** Ours or another application's. SQLite is asked, since reading the file would drop this process's locks on it. */
function isDatabase(file: string): boolean {
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats?.isFile() || stats.size < MIN_DATABASE_BYTES) return false;
  try {
    openSqliteFile(file, { readOnly: true, mustExist: true, durability: 'full', busyTimeout: 0 }).close();
    return true;
  } catch (error) {
    // A database that is foreign, locked or damaged is one all the same.
    return !/^SQLITE_(NOTADB|CANTOPEN)/.test(sqliteCodeOf((error as Error).cause));
  }
}
