// The commands that only ask questions also take a file of documents in place of a database.

import { closeSync, mkdtempSync, openSync, readdirSync, readSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Command } from 'commander';
import { Database } from '../../api/database.js';
import { openSession } from '../../api/open-session.js';
import { Documents } from '../../engine/documents.js';
import { formatOfName, isGzipName, isJsonName } from '../../transfer/format.js';
import type { DatabaseFlags } from '../arguments/definition.js';
import type { JsonFlags } from '../arguments/json-argument.js';
import { importOptionsOf, type SourceFlags, takingReading } from '../arguments/sources.js';
import { warner } from '../terminal/advice.js';
import { UsageError } from '../terminal/failure.js';
import { interruptibly, stopIfInterrupted } from '../terminal/interrupt.js';
import { ProgressBar } from '../terminal/progress.js';
import { type Target, withCollection } from './database.js';
import type { Access } from './session.js';

type Flags = DatabaseFlags & JsonFlags & SourceFlags;

const SQLITE_MARK = 'SQLite format 3';
/** The documents of a larger file go into a temporary database on disk. */
const MAX_IN_MEMORY = 64 * 2 ** 20;
/** What gzip makes of repetitive records. */
const GZIP_RATIO = 32;

export function takingDataFile(command: Command): Command {
  command.registeredArguments[0].description += ', or a JSON, NDJSON, CSV, TSV or MessagePack file';
  return takingReading(command).option('--skip-invalid', 'in a file of documents, leave out bad lines and report them');
}

/** A database may have any name, so its first bytes decide. */
export function isDataFile(path: string): boolean {
  if (formatOfName(path) === undefined && !isJsonName(path)) return false;
  try {
    if (!statSync(path).isFile()) return false;
    const start = Buffer.alloc(SQLITE_MARK.length);
    const file = openSync(path, 'r');
    readSync(file, start);
    closeSync(file);
    return start.toString('latin1') !== SQLITE_MARK;
  } catch {
    // Opening it as a database tells what is wrong.
    return false;
  }
}

/** Reads a collection of a database, or the documents of a file. */
export async function withDocuments(
  path: string,
  flags: Flags,
  command: Command,
  use: (target: Target) => void,
  access: Access = 'read',
): Promise<void> {
  const { bson } = flags;
  // These also apply to a command's own arguments and results.
  const { lenient, encoding, extendedJson, entries: _, ...reading } = importOptionsOf(flags);
  if (!isDataFile(path)) {
    if (Object.values(reading).every((value) => value === undefined)) return withCollection(path, flags, access, use);
    throw new UsageError('An option says how to read a file of documents, and this is none. Leave it out');
  }
  const run = (place: string, onLoaded?: () => void): void => {
    const session = openSession(place, {
      bson,
      durability: 'normal',
      ...(onLoaded && { cacheSize: flags.cacheSize * 2 ** 20 }),
    });
    const bar = new ProgressBar('Reading');
    try {
      const collection = new Database(session).collection(flags.collection);
      collection.importFile(path, {
        ...reading,
        lenient,
        encoding,
        extendedJson,
        onWarning: warner(command, bar),
        onProgress(progress) {
          stopIfInterrupted();
          bar.updateReading(progress);
        },
      });
      bar.erase();
      onLoaded?.();
      use({ collection, documents: new Documents(session, flags.collection) });
    } finally {
      bar.erase();
      session.close();
    }
  };
  if (statSync(path).size * (isGzipName(path) ? GZIP_RATIO : 1) <= MAX_IN_MEMORY) return run(':memory:');
  if (process.argv.includes('-')) throw new UsageError('With so large a file, give arguments as text or as @file');
  return interruptibly('Nothing was changed', false, async () => {
    const folder = mkdtempSync(join(tmpdir(), 'pagechain-'));
    // A query cannot be asked to stop, so the files lose their names before it. Windows does not allow that.
    const unlink = (): void => {
      if (process.platform !== 'win32') for (const name of readdirSync(folder)) rmSync(join(folder, name));
    };
    try {
      run(join(folder, 'documents'), unlink);
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  });
}
