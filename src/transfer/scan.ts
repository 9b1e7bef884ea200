import { PagechainError } from '../../storage/errors.js';
import { MAX_DOCUMENT_BYTES } from '../../storage/limits.js';
import { checkPath } from '../shared/files.js';
import { DocumentReader, NOWHERE, type Reading } from './document-reader.js';
import type { Input, Source } from './input.js';
import { checkImportOptions, type ImportOptions, type ImportResult } from './options.js';
import type { DocumentSink, Roots } from './split.js';
import { eachPiece, takeFile, takeStream } from './stream-spooler.js';

/** Splits a file or a stream into documents as an import does, but with no database and no limit on their size. */
export async function scanDocuments(
  source: Source,
  sink: DocumentSink,
  options: ImportOptions = {},
): Promise<ImportResult> {
  checkImportOptions(options);
  const name = typeof source === 'string' ? source : source.name;
  checkPath(name);
  const reading: Reading = { ...options, name, maxDocumentBytes: Number.POSITIVE_INFINITY };
  if (typeof source !== 'string') {
    const reader = new DocumentReader(sink, reading);
    if (reader.splitter.roots !== 'undecided') return scanAsItComes(source, reader, options);
  }
  const input = typeof source === 'string' ? takeFile(source, reading) : await takeStream(source.chunks, reading);
  try {
    // A sink cannot take documents back, so there is no guessing.
    const reader = readerFor(input, sink, { ...reading, roots: rootsOf(input, options) });
    readInput(input, reader, (bytesRead) => {
      options.onProgress?.({ count: reader.splitter.count, bytesRead, totalBytes: input.byteLength });
    });
    return { count: reader.splitter.count };
  } finally {
    input.close();
  }
}

async function scanAsItComes(
  { chunks }: Exclude<Source, string>,
  reader: DocumentReader,
  { onProgress }: ImportOptions,
): Promise<ImportResult> {
  let bytesRead = 0;
  try {
    await eachPiece(chunks, (piece) => {
      reader.write(piece);
      bytesRead += Buffer.byteLength(piece);
      onProgress?.({ count: reader.splitter.count, bytesRead });
    });
    reader.end();
    return { count: reader.splitter.count };
  } finally {
    reader.close();
  }
}

export function readerFor(input: Input, sink: DocumentSink, reading: Omit<Reading, 'name'>): DocumentReader {
  return new DocumentReader(sink, {
    ...reading,
    name: input.name,
    encoding: input.wasText ? undefined : reading.encoding,
  });
}

/** Calls `afterChunk` after each chunk and at the end. If that returns false, the rest is left unread. */
export function readInput(input: Input, reader: DocumentReader, afterChunk: (bytesRead: number) => unknown): void {
  let bytesRead = 0;
  try {
    for (const chunk of input.chunks()) {
      reader.write(chunk);
      bytesRead += chunk.length;
      if (bytesRead < input.byteLength && afterChunk(bytesRead) === false) return;
    }
    reader.end();
    afterChunk(bytesRead);
  } finally {
    reader.close();
  }
}

/** Reads as far as it takes to tell whether the input's first value is a document or a list of them. */
export function rootsOf(input: Input, options: ImportOptions): Roots {
  const reader = readerFor(input, NOWHERE, options);
  const isOpen = (): boolean => reader.splitter.roots === 'undecided' && reader.bytesParsed <= MAX_DOCUMENT_BYTES;
  try {
    if (isOpen()) readInput(input, reader, isOpen);
  } catch (error) {
    // The reading proper meets the same fault, and reports it.
    if (!(error instanceof PagechainError)) throw error;
  }
  return reader.splitter.roots === 'documents' ? 'documents' : 'lists';
}
