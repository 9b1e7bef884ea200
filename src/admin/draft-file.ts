import { closeSync, existsSync, fsyncSync, linkSync, openSync, renameSync, rmSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { PagechainError } from '../../storage/errors.js';
import type { StoreOptions } from '../../storage/stores/page-store.js';
import { hasLog, realPathOf, removeSideFiles } from '../../storage/stores/sqlite/side-files.js';
import { createFileFor, onFile } from '../files/files.js';

/** Nothing depends on a draft until it is closed, which puts all of it on the disk. */
export const DRAFT_OPTIONS: StoreOptions = { readOnly: false, mustExist: false, durability: 'normal', busyTimeout: 0 };

/** A database file under a name of its own, beside the place where it appears once it is whole. */
export class DraftFile {
  readonly file: string;
  private readonly place: string;

  /** A copy is no more open to other users than its `original` is. */
  constructor(
    private readonly path: string,
    original: string | undefined,
  ) {
    this.place = realPathOf(path);
    this.file = join(dirname(this.place), `.pagechain-draft-${crypto.randomUUID()}`);
    onFile('write', path, () => closeSync(createFileFor(original, this.file)));
  }

  /** Called once every connection to the draft is closed. */
  publish(mayReplace: boolean): void {
    const { path, place, file } = this;
    // Closing reports no failure. A log that is still there did not fit into the file.
    if (hasLog(file)) {
      throw new PagechainError('IO', `Cannot finish ${path}. Check the disk and its free space`, { file: path });
    }
    onFile('write', path, () => {
      sync(file);
      // A log left by an earlier file of that name would be applied to this one.
      if (!statSync(place, { throwIfNoEntry: false })?.size) removeSideFiles(place);
      if (mayReplace) renameSync(file, place);
      else this.takeVacantPlace();
      if (process.platform !== 'win32') sync(dirname(place));
    });
  }

  /** Called in the end, whatever happened. */
  discard(): void {
    onFile('write', this.path, () => {
      removeSideFiles(this.file);
      rmSync(this.file, { force: true });
    });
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

function sync(path: string): void {
  const descriptor = openSync(path, process.platform === 'win32' ? 'r+' : 'r');
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}
