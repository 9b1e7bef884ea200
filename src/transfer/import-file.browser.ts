// A worker can read a `Blob` without an await, so its import is one call, as that of a path is.
import { PagechainError } from '../../storage/errors.js';
import type { Documents } from '../engine/documents.js';
import { CHUNK_BYTES } from './input/input.js';
import { checkImport, load } from './load.js';
import type { ImportOptions, ImportResult } from './options.js';

export function importFile(documents: Documents, file: Blob, options: ImportOptions = {}): ImportResult {
  checkImport(documents, [], options);
  // The name of a file tells its format, as a path does.
  const { name, size } = file as Blob & { name?: string };
  const input = { name, byteLength: size, wasText: false, chunks: () => chunksOf(file), close(): void {} };
  return load(documents, [input], options);
}

function* chunksOf(file: Blob): Generator<Buffer> {
  // A file that has been removed has the size 0, and only a read tells it from an empty one.
  if (file.size === 0) read(file);
  for (let at = 0; at < file.size; at += CHUNK_BYTES) yield read(file.slice(at, at + CHUNK_BYTES));
}

function read(part: Blob): Buffer {
  try {
    return Buffer.from(new FileReaderSync().readAsArrayBuffer(part));
  } catch (cause) {
    const message = 'The file cannot be read. It may have been changed or removed. Choose it again';
    throw new PagechainError('IO', message, {}, { cause });
  }
}
