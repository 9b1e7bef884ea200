import { PagechainError } from '../../storage/errors.js';
import type { Documents } from '../engine/documents.js';
import { withBson } from '../extended/bson-mode.js';
import { checkPath, refuseDatabase } from '../files/files.js';
import loadQuery from '../query/lazy.js';
import { DocumentReader, type Reading, readInput } from './document-reader.js';
import { WRONG_GUESS } from './formats/parser.js';
import { Report } from './formats/report.js';
import type { Input } from './input/input.js';
import { checkImportOptions, type ImportOptions, type ImportResult } from './options.js';
import { type Plan, planFor } from './plan.js';
import { rootsOf } from './scan.js';
import type { DocumentSink } from './stages/sink.js';
import { Inserter, SavepointGuard } from './store.js';

/** Throws for what is wrong before any input is read. */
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
  // A stream arrives here after its call has returned, so the handle's option is applied again.
  withBson(() => {
    if (inputs.length === 1) loader.add(inputs[0]);
    else documents.session.transaction(() => inputs.forEach((input) => void loader.add(input)));
  }, documents.session.settings.bson);
  return loader.result();
}

class Loader {
  /** The counts are of the inputs that are done. */
  private count = 0;
  private conflictCount = 0;
  private bytesRead = 0;
  private readonly totalBytes: number;
  private readonly report: Report;
  private readonly inserter: Inserter;
  private readonly usesSavepoints: boolean;

  constructor(
    private readonly documents: Documents,
    private readonly options: ImportOptions,
    inputs: readonly Input[],
  ) {
    this.totalBytes = inputs.reduce((sum, input) => sum + input.byteLength, 0);
    this.report = new Report(options.onWarning);
    this.inserter = new Inserter(documents, this.report, options);
    this.usesSavepoints = options.skipInvalid === true || options.onConflict !== undefined;
  }

  result(): ImportResult {
    const { count, conflictCount, report } = this;
    const { onConflict, skipInvalid } = this.options;
    const result: ImportResult = { count };
    if (skipInvalid || onConflict === 'skip')
      result.skipped = report.skippedCount + (onConflict === 'skip' ? conflictCount : 0);
    if (onConflict === 'replace') result.replaced = conflictCount;
    return result;
  }

  add(input: Input): void {
    const { report, usesSavepoints } = this;
    const plan = planFor(input, this.options, { report, mayGuess: !usesSavepoints, onChunk: () => this.tell(0, 0) });
    const store = (): void => (usesSavepoints ? this.storeInSavepoints(input, plan) : this.storeOnGuess(input, plan));
    if (plan.indexes === undefined) {
      store();
    } else {
      this.documents.session.transaction(() => {
        for (const { paths, ...options } of plan.indexes ?? []) loadQuery().createIndex(this.documents, paths, options);
        store();
      });
    }
    this.bytesRead += input.byteLength;
  }

  /**
   * Looking first would read every large input twice. So an array at the start is split on the guess that nothing
   * follows it, and the columns of a table are typed by their first cells. A wrong guess is undone.
   */
  private storeOnGuess(input: Input, { reading, revise }: Plan): void {
    const { documents, inserter, report } = this;
    const { firstOid } = inserter;
    const forget = report.mark();
    const reader = new DocumentReader(inserter, reading);
    const { splitter } = reader;
    try {
      documents.session.write(() => {
        documents.create();
        readInput(input, reader, (bytesRead) => {
          if (splitter.guessedWrong) throw WRONG_GUESS;
          this.tell(splitter.count, bytesRead);
        });
        report.deliver();
      });
      this.count += splitter.count;
    } catch (error) {
      const mayComeOfGuess = error === WRONG_GUESS || isViolation(error);
      const hadWrongTypes = mayComeOfGuess && revise !== undefined && (revise() || error === WRONG_GUESS);
      const hadWrongRoots =
        splitter.guessedWrong ||
        (mayComeOfGuess && splitter.roots === 'undecided' && rootsOf(input, reading) === 'documents');
      if (!hadWrongTypes && !hadWrongRoots) throw error;
      inserter.firstOid = firstOid;
      forget();
      this.storeOnGuess(input, { reading: { ...reading, roots: 'documents' } });
    }
  }

  private storeInSavepoints(input: Input, plan: Plan): void {
    const { documents, inserter, report, options } = this;
    let guard!: SavepointGuard;
    const guarded = (stages: DocumentSink): DocumentSink => {
      guard = new SavepointGuard(documents, stages, inserter, report, options);
      return guard;
    };
    const reading: Reading = { ...plan.reading, roots: rootsOf(input, plan.reading), guard: guarded };
    const reader = new DocumentReader(inserter, reading);
    const storedCount = (): number =>
      reader.splitter.count - guard.invalidCount - (options.onConflict === 'skip' ? guard.conflictCount : 0);
    documents.session.transaction(() => {
      const { indexes } = documents.session.write(() => documents.create());
      if (options.onConflict !== undefined && !options.entries && !indexes.some(({ unique }) => unique)) {
        report.warn(
          'NO_UNIQUE_INDEX',
          'The collection has no unique index, so the onConflict option has no effect. Create one first',
        );
      }
      readInput(input, reader, (bytesRead) => this.tell(storedCount(), bytesRead));
      report.deliver();
    });
    this.count += storedCount();
    this.conflictCount += guard.conflictCount;
  }

  /** Reports how far the current input has been read. */
  private tell(count: number, bytesRead: number): void {
    const { totalBytes } = this;
    this.options.onProgress?.({ count: this.count + count, bytesRead: this.bytesRead + bytesRead, totalBytes });
  }
}

function isViolation(error: unknown): boolean {
  return error instanceof PagechainError && (error.code === 'SCHEMA_VIOLATION' || error.code === 'UNIQUE_VIOLATION');
}
