// SQLite keeps files beside a database: the write-ahead log, its index in shared memory, and a rollback journal. It
// names them after the database's real path, so a symbolic link to a database has none beside it.
//
// Nothing here opens a file: closing any descriptor of a file drops all of this process's POSIX locks on it.
import { chmodSync, existsSync, lstatSync, realpathSync, rmSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

const LOG_SUFFIX = '-wal';
const LOG_INDEX_SUFFIX = '-shm';
const SIDE_SUFFIXES = [LOG_SUFFIX, LOG_INDEX_SUFFIX, '-journal'];
const OWNER_WRITE = 0o200;

/** The path with its symbolic links followed, as far as it exists. */
export function realPathOf(path: string): string {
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

export function logOf(file: string): string {
  return realPathOf(file) + LOG_SUFFIX;
}

/** The log and its index, which exist while a connection has the database open in WAL mode. */
export function logFilesOf(file: string): string[] {
  const real = realPathOf(file);
  return [real + LOG_SUFFIX, real + LOG_INDEX_SUFFIX];
}

/** Every side file that the database may have. */
export function sideFilesOf(file: string): string[] {
  const real = realPathOf(file);
  return SIDE_SUFFIXES.map((suffix) => real + suffix);
}

/** The database that `path` would be a side file of, going by its name. */
export function ownerOfSideFile(path: string): string | undefined {
  const suffix = SIDE_SUFFIXES.find((each) => path.endsWith(each));
  return suffix && path.slice(0, -suffix.length);
}

/** The last connection to close removes the log, so this tells that the database is open or was not closed cleanly. */
export function hasLog(file: string): boolean {
  return existsSync(logOf(file));
}

/** The bytes of the database and its log. */
export function sizeOnDisk(file: string): number {
  return sizeOf(file) + logSizeOf(file);
}

export function logSizeOf(file: string): number {
  return sizeOf(logOf(file));
}

function sizeOf(path: string): number {
  try {
    return statSync(path).size;
  } catch {
    // A file that nobody writes has no log.
    return 0;
  }
}

export function removeSideFiles(file: string): void {
  for (const side of sideFilesOf(file)) rmSync(side, { force: true });
}

/** Reading a write-protected database leaves write-protected side files, which stay so after it is made writable. */
export function unlockSideFiles(file: string): void {
  for (const side of logFilesOf(file)) {
    const stats = lstatSync(side, { throwIfNoEntry: false });
    if (!stats?.isFile() || stats.mode & OWNER_WRITE || stats.uid !== process.geteuid?.()) continue;
    if (statSync(file).mode & OWNER_WRITE) chmodSync(side, stats.mode | OWNER_WRITE);
  }
}
