import { type Stats, statSync } from 'node:fs';
import { PagechainError } from '../../errors.js';
import { logFilesOf, realPathOf } from './side-files.js';

/**
 * Remembers which files a connection has open. SQLite goes on writing to a file that was deleted or replaced, and
 * reports success, although nobody will find that commit again.
 */
export class FileIdentity {
  private readonly known: readonly (readonly [path: string, stats: Stats])[];
  private readonly realFile: string;
  private lostPath = '';

  /** The connection must have read from the file, so that its side files exist. */
  constructor(private readonly file: string) {
    this.realFile = realPathOf(file);
    this.known = [file, ...logFilesOf(file)].flatMap((path) => {
      const stats = statsOf(path);
      return stats === undefined ? [] : [[path, stats] as const];
    });
  }

  /** Whether each path still leads to the file that is open. */
  holds(): boolean {
    for (const [path, { dev, ino }] of this.known) {
      const stats = statsOf(path);
      if (stats?.ino === ino && stats.dev === dev) continue;
      this.lostPath = path;
      return false;
    }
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
}

function statsOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    // A part of the path is no longer a folder, or can no longer be entered. Others would not find the file either.
    return undefined;
  }
}
