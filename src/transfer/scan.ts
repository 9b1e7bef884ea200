import { PagechainError } from '../../storage/errors.js';
import { MAX_DOCUMENT_BYTES } from '../../storage/limits.js';
import { TemporaryFiles } from '../engine/temporary-files.js';
import { checkPath } from '../files/files.js';
import { DocumentReader, type Reading, readInput } from './document-reader.js';
import { Report } from './formats/report.js';
import type { Input, Source } from './input/input.js';
import { eachPiece } from './input/pieces.js';
import { checkImportOptions, type ImportOptions, type ImportResult } from './options.js';
import { needsNoPlan, planFor } from './plan.js';
import type { DocumentSink } from './stages/sink.js';
import type { Roots } from './stages/split.js';
import { checkerFor, takeFile, takeStream } from './stream-spooler.js';

/** Splits a file or a stream into documents as an import does, but with no database and no limit on their size. */
export async function scanDocuments(
  source: Source,
  sink: DocumentSink,
  options: ImportOptions = {},
): Promise<ImportResult> {
  checkImportOptions(options);
  const name = typeof source === 'string' ? source : source.name;
  checkPath(name);
  const report = new Report(options.onWarning);
  const scanning = { ...options, isScan: true, maxDocumentBytes: Number.POSITIVE_INFINITY };
  const arriving: Reading = { ...scanning, name };
  if (typeof source !== 'string' && needsNoPlan(arriving)) {
    const reader = new DocumentReader(sink, { ...arriving, report });
    if (reader.splitter.roots !== 'undecided')
      return scanAsItComes(source, reader, options).finally(() => report.deliver());
  }
  const space = new TemporaryFiles({ file: undefined, secret: undefined });
  const input =
    typeof source === 'string' ? takeFile(source, arriving, space) : await takeStream(source.chunks, arriving, space);
  try {
    // A sink cannot take documents back, so there is no guessing.
    const { reading } = planFor(input, scanning, { report, mayGuess: false, onChunk: () => undefined });
    const reader = new DocumentReader(sink, { ...reading, roots: rootsOf(input, reading) });
    readInput(input, reader, (bytesRead) => {
      options.onProgress?.({ count: reader.splitter.count, bytesRead, totalBytes: input.byteLength });
    });
    report.deliver();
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

/** Reads as far as it takes to tell whether the input's first value is a document or a list of them. */
export function rootsOf(input: Input, reading: Reading): Roots {
  const reader = checkerFor(reading);
  const isOpen = (): boolean => reader.splitter.roots === 'undecided' && reader.bytesParsed <= MAX_DOCUMENT_BYTES;
  try {
    if (isOpen()) readInput(input, reader, isOpen);
  } catch (error) {
    // The reading proper meets the same fault, and reports it.
    if (!(error instanceof PagechainError)) throw error;
  }
  return reader.splitter.roots === 'documents' ? 'documents' : 'lists';
}
