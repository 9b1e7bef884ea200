import { PagechainError } from '../../storage/errors.js';
import type { Documents } from '../engine/documents.js';
import type { Chunks, Input } from './input/input.js';
import { beforeReading, release } from './input/release.js';
import { checkImport, load } from './load.js';
import type { ImportOptions, ImportResult } from './options.js';
import { takeStream } from './stream-spooler.js';

export type { ColumnType } from './formats/csv/options.js';
export type { Warning, WarningCode } from './formats/report.js';
export type { Format, ImportOptions, ImportResult, Progress } from './options.js';

export function importStream(documents: Documents, source: Chunks, options: ImportOptions = {}): Promise<ImportResult> {
  if (!documents.session.isBusy) return takeAndLoad(documents, source, options);
  release(source);
  // Thrown, since nobody can await in there.
  const message =
    'importStream would outlast the transaction or snapshot around it. Call it outside, or use importFile';
  throw new PagechainError('BUSY', message);
}

async function takeAndLoad(documents: Documents, source: Chunks, options: ImportOptions): Promise<ImportResult> {
  beforeReading(source, () => checkImport(documents, [], options));
  // A file's stream has a path, so it is read as importFile would read that file.
  const { path } = (source ?? {}) as { path?: unknown };
  const name = typeof path === 'string' ? path : undefined;
  const input = await takeStream(source, { ...options, name }, documents.session.temporaryFiles);
  return loadAndClose(documents, input, options);
}

export function loadAndClose(documents: Documents, input: Input, options: ImportOptions): ImportResult {
  try {
    return load(documents, [input], options);
  } finally {
    input.close();
  }
}
