import { randomUUID } from 'node:crypto';
import { closeSync, existsSync, fsyncSync, linkSync, openSync, renameSync, rmSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { PagechainError } from '../../storage/errors.js';
import type { SqliteOptions } from '../../storage/stores/sqlite/file.js';
import { DATABASE_SUFFIXES, onFile, realPlaceOf } from '../shared/files.js';

/** Nothing depends on a draft until it is closed, which puts all of it on the disk. */
export const DRAFT_OPTIONS: SqliteOptions = { readOnly: false, mustExist: false, durability: 'normal', busyTimeout: 0 };

const OWNER_ACCESS = 0o600;
const ALL_ACCESS = 0o666;

/** A database file under a name of its own, beside the place where it appears once it is whole. */
export class DraftFile {
  readonly file: string;
  private readonly place: string;

  /** A copy is no more open to other users than its `original` is. */
  constructor(
    private readonly path: string,
    original: string | undefined,
  ) {
    this.place = realPlaceOf(path);
    this.file = join(dirname(this.place), `.pagechain-draft-${randomUUID()}`);
    onFile('write', path, () => {
      const mode = original === undefined ? undefined : statSync(original, { throwIfNoEntry: false })?.mode;
      closeSync(openSync(this.file, 'wx', ((mode ?? ALL_ACCESS) & ALL_ACCESS) | OWNER_ACCESS));
    });
  }

  /** Called once every connection to the draft is closed. */
  publish(mayReplace: boolean): void {
    const { path, place, file } = this;
    // Closing reports no failure. A log that is still there did not fit into the file.
    if (existsSync(`${file}-wal`)) {
      throw new PagechainError('IO', `Cannot finish ${path}. Check the disk and its free space`, { file: path });
    }
    onFile('write', path, () => {
      sync(file);
      // SQLite would apply the log of an earlier file of that name to this one.
      if (!existsSync(place)) removeFiles(place, DATABASE_SUFFIXES.slice(1));
      if (mayReplace) renameSync(file, place);
      else this.takeVacantPlace();
      if (process.platform !== 'win32') sync(dirname(place));
    });
  }

  /** Called in the end, whatever happened. */
  discard(): void {
    onFile('write', this.path, () => removeFiles(this.file, DATABASE_SUFFIXES));
  }

  /** A link, unlike a rename, fails where the name is taken. Some file systems have no links. */
  private takeVacantPlace(): void {
    try {
      linkSync(this.file, this.place);
    } catch {
      refuseExisting(this.path);
      renameSync(this.file, this.place);
    }
  }
}

export function refuseExisting(path: string): void {
  if (existsSync(path)) throw new PagechainError('IO', `${path} exists already. Name a new file`, { file: path });
}

function removeFiles(stem: string, suffixes: readonly string[]): void {
  for (const suffix of suffixes) rmSync(stem + suffix, { force: true });
}

function sync(path: string): void {
  const descriptor = openSync(path, process.platform === 'win32' ? 'r+' : 'r');
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}
