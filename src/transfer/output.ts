import { closeSync, fsyncSync, openSync, renameSync, rmSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { PagechainError } from '../../storage/errors.js';
import { belongsToDatabase } from '../../storage/stores/sqlite/file.js';
import { realPathOf } from '../../storage/stores/sqlite/side-files.js';
import { createFileFor, onFile, writeAll } from '../files/files.js';

const DESCRIPTOR_PATH = /^\/(?:dev\/std(?:out|err)|(?:dev|proc\/self)\/fd\/\d+)$/;
/** Leaves room for a suffix within 255 bytes. */
const MAX_NAME_LENGTH = 64;

/**
 * Writes the chunks that `fill` produces. The file gets its name only once it is whole and on the disk. It is no more
 * readable than `source`, the database file that the data comes from.
 */
export function writeFile(
  path: string,
  source: string | undefined,
  fill: (write: (bytes: Uint8Array) => void) => void,
): void {
  const attempt = <Result>(action: () => Result): Result => onFile('write', path, action);
  const existing = attempt(() => statSync(path, { throwIfNoEntry: false }));
  // A pipe, a device or the file that a shell has redirected to must not be replaced.
  const isDirect = DESCRIPTOR_PATH.test(path) || (existing !== undefined && !existing.isFile());
  const place = realPathOf(path);
  if (!isDirect && attempt(() => belongsToDatabase(place))) {
    const message = `Cannot write ${path}: it is a database, or part of one. Name another file. For a copy, use backup`;
    throw new PagechainError('IO', message, { file: path });
  }
  // A killed process leaves this behind, so it is not hidden.
  const draft = join(dirname(place), `${basename(place).slice(0, MAX_NAME_LENGTH)}.${crypto.randomUUID()}.partial`);
  const descriptor = attempt(() => (isDirect ? openSync(path, 'a') : createFileFor(source, draft, existing?.mode)));
  try {
    try {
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
