import { PagechainError } from '../../storage/errors.js';
import { ChainEventWriter } from '../chain/write/event-writer.js';
import type { Documents } from '../engine/documents.js';
import { amongInserts } from '../indexes/unique.js';
import { checkPath, refuseDatabase } from '../shared/files.js';
import type { Input } from './input.js';
import { checkImportOptions, type ImportOptions, type ImportResult } from './options.js';
import { readerFor, readInput, rootsOf } from './scan.js';
import type { DocumentSink, Roots } from './split.js';

/** Undoes a write that took the first of several arrays for a list of documents. */
const WRONG_GUESS = Symbol('wrong guess');

/** Refuses what can be refused before any input is read. */
export function checkImport({ session }: Documents, paths: readonly string[], options: ImportOptions): void {
  paths.forEach(checkPath);
  checkImportOptions(options);
  session.refresh();
  if (session.settings.readOnly) session.write(() => {});
  for (const path of paths) refuseDatabase('read', path, session.settings.file);
}

/** Stores the documents of all the inputs, or none. */
export function load(documents: Documents, inputs: readonly Input[], options: ImportOptions): ImportResult {
  const loader = new Loader(documents, options, inputs);
  if (inputs.length === 1) loader.add(inputs[0]);
  else documents.session.transaction(() => inputs.forEach((input) => void loader.add(input)));
  return { count: loader.count };
}

class Loader implements DocumentSink {
  readonly handler: ChainEventWriter;
  /** Of the inputs that are done. */
  count = 0;
  private bytesRead = 0;
  private firstOid: number | undefined = undefined;
  private readonly totalBytes: number;

  constructor(
    private readonly documents: Documents,
    private readonly options: ImportOptions,
    inputs: readonly Input[],
  ) {
    this.handler = new ChainEventWriter(documents.session.writer, documents.session.builder.strings);
    this.totalBytes = inputs.reduce((sum, input) => sum + input.byteLength, 0);
  }

  begin(): void {
    this.documents.session.writer.stage.reset();
    this.handler.begin();
  }

  end(oid: number | undefined): void {
    try {
      const stored = this.documents.storeStaged(oid);
      this.firstOid ??= stored;
    } catch (error) {
      // The oid of an entry stands in the input, so it means something even once it is undone.
      if (oid !== undefined || this.firstOid === undefined) throw error;
      throw amongInserts(error, this.firstOid, (index) => `document ${index + 1} of the import`);
    }
  }

  /**
   * An array at the start is split on the guess that nothing follows it. Looking first would read every large array
   * twice, whereas a wrong guess costs one line of NDJSON.
   */
  add(input: Input, roots?: Roots): void {
    const { documents, options, totalBytes } = this;
    const reader = readerFor(input, this, { ...options, roots });
    const { splitter } = reader;
    try {
      documents.session.write(() => {
        documents.create();
        readInput(input, reader, (bytesRead) => {
          if (splitter.guessedWrong) throw WRONG_GUESS;
          options.onProgress?.({
            count: this.count + splitter.count,
            bytesRead: this.bytesRead + bytesRead,
            totalBytes,
          });
        });
      });
    } catch (error) {
      const mayComeOfGuess = splitter.roots === 'undecided' && isViolation(error);
      if (!splitter.guessedWrong && !(mayComeOfGuess && rootsOf(input, options) === 'documents')) throw error;
      if (this.count === 0) this.firstOid = undefined;
      this.add(input, 'documents');
      return;
    }
    this.count += splitter.count;
    this.bytesRead += input.byteLength;
  }
}

function isViolation(error: unknown): boolean {
  return error instanceof PagechainError && (error.code === 'SCHEMA_VIOLATION' || error.code === 'UNIQUE_VIOLATION');
}
