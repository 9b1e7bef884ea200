import { type Stats, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { PagechainError } from '../../errors.js';
import { now } from '../../platform/node/timers.js';
import { logFilesOf, realPathOf } from './side-files.js';

/** Two changes this far apart get different times, where a file system keeps fractions of a second and where not. */
const FINE_TICK_MS = 20;
const COARSE_TICK_MS = 2100;

/**
 * Remembers which files a connection has open. SQLite goes on writing to a file that was deleted or replaced, and
 * reports success, although nobody will find that commit again.
 *
 * The files are looked at only after their folder has changed. On Linux, a `stat` of the log makes the next write
 * update its inode, and syncing that makes a commit half as slow again.
 */
export class FileIdentity {
  private readonly known: Map<string, Stats | undefined>;
  private readonly realFile: string;
  private readonly folder: string;
  /** The folder's time of change, and when that time was first seen. */
  private folderChangedAt: number | undefined = undefined;
  private seenAt = 0;
  /** Whether the files were found in place so long after that change that any further one would show. */
  private isFolderSettled = false;
  private lostPath = '';

  /** The connection must have read from the file, so that its side files exist. */
  constructor(private readonly file: string) {
    this.realFile = realPathOf(file);
    this.folder = dirname(this.realFile);
    this.known = new Map([file, ...logFilesOf(file)].map((path) => [path, statsOf(path)]));
  }

  /** Whether each path still leads to the file that is open. */
  holds(): boolean {
    const changedAt = statsOf(this.folder)?.ctimeMs;
    if (changedAt === undefined || changedAt !== this.folderChangedAt) {
      this.folderChangedAt = changedAt;
      this.seenAt = now();
      this.isFolderSettled = false;
    }
    // A symbolic link on the way to the file may lie in another folder.
    if (this.isFolderSettled) return this.file === this.realFile || this.isInPlace(this.file);
    const tick = (changedAt ?? 0) % 1000 === 0 ? COARSE_TICK_MS : FINE_TICK_MS;
    const isLate = now() - this.seenAt > tick;
    for (const path of this.known.keys()) if (!this.isInPlace(path)) return false;
    this.isFolderSettled = isLate;
    return true;
  }

  /** Whether no file has taken the place of one that is gone. If one has, the log may be that file's by now. */
  isPathVacant(): boolean {
    return statsOf(this.realFile) === undefined;
  }

  /** The error for a write after `holds` has returned false. */
  error(): PagechainError {
    const message =
      `${this.lostPath} was deleted, moved or replaced while the database was open, so nothing more is written. ` +
      'This handle still holds every earlier commit. Before you close it, save them with db.backup(newPath)';
    return new PagechainError('IO', message, { file: this.file });
  }

  private isInPlace(path: string): boolean {
    const known = this.known.get(path);
    if (known === undefined) return true;
    const stats = statsOf(path);
    if (stats !== undefined && ((stats.ino === known.ino && stats.dev === known.dev) || isRenumbered(known, stats))) {
      this.known.set(path, stats);
      return true;
    }
    this.lostPath = path;
    return false;
  }
}

/** On FAT and exFAT, macOS numbers a file by its first cluster, so the number changes when it gets or loses content. */
function isRenumbered(before: Stats, after: Stats): boolean {
  const hasSameBirth = before.birthtimeMs > 0 && before.birthtimeMs === after.birthtimeMs;
  return before.dev === after.dev && hasSameBirth && (before.size === 0 || after.size === 0);
}

function statsOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    // A part of the path is no longer a folder, or can no longer be entered. Others would not find the file either.
    return undefined;
  }
}
