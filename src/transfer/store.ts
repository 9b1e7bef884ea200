// The two sinks that put an import's documents into a collection.

import { PagechainError } from '../../storage/errors.js';
import { ChainEventWriter } from '../chain/write/event-writer.js';
import type { Documents } from '../engine/documents.js';
import { ValueBuilder } from '../json/value/builder.js';
import type { Handler } from '../json/value/handler.js';
import { Refusal } from '../json/value/value.js';
import loadQuery from '../query/lazy.js';
import { Recording } from './formats/events.js';
import type { Report } from './formats/report.js';
import type { ImportOptions } from './options.js';
import type { DocumentSink } from './stages/sink.js';

/** The errors that are the fault of one document, and that `skipInvalid` passes over. */
const INVALID_DOCUMENT = ['INVALID_VALUE', 'SCHEMA_VIOLATION', 'NOT_FOUND'];

/** Stores each document as its events arrive. It runs inside `Session.write`. */
export class Inserter implements DocumentSink {
  handler: Handler;
  firstOid: number | undefined = undefined;
  /** The document that the next one replaces. */
  replacedOid: number | undefined = undefined;
  private readonly writer: ChainEventWriter;
  private line: number | undefined = undefined;

  constructor(
    private readonly documents: Documents,
    private readonly report: Report,
    private readonly options: ImportOptions,
  ) {
    this.writer = new ChainEventWriter(documents.session.writer, documents.session.builder.strings);
    this.handler = this.writer;
  }

  begin(line: number | undefined): void {
    this.line = line;
    this.handler = this.replacedOid === undefined ? this.writer : new ValueBuilder();
    this.documents.session.writer.stage.reset();
    this.writer.begin();
  }

  end(oid: number | undefined): void {
    if (this.replacedOid === undefined) this.insert(oid);
    else this.replace(this.replacedOid, oid, (this.handler as ValueBuilder).value);
  }

  private insert(oid: number | undefined): void {
    const { documents, firstOid } = this;
    if (documents.session.writer.sawDuplicate) {
      this.report.warn('DUPLICATE_KEY', 'An object has the same key twice, and only the last value is kept', this.line);
    }
    try {
      const stored = documents.storeStaged(oid);
      this.firstOid ??= stored;
    } catch (error) {
      // The oid of an entry stands in the input, so it means something even once it is undone.
      if (oid !== undefined || firstOid === undefined || this.options.onConflict !== undefined) throw error;
      throw loadQuery().amongInserts(error, firstOid, (index) => `document ${index + 1} of the import`);
    }
  }

  /** The old document keeps its oid, unless an entry asks for another. */
  private replace(replacedOid: number, entryOid: number | undefined, value: unknown): void {
    if (entryOid === undefined || entryOid === replacedOid) {
      this.documents.edit(replacedOid, (tree) => tree.replaceRoot(this.documents.modelled(value)));
      return;
    }
    this.documents.delete(replacedOid);
    this.documents.insert(value, entryOid);
  }
}

/**
 * Stores each document in a savepoint of its own, for `onConflict` and `skipInvalid`, so that one that fails can be
 * left out or stored another way. It runs inside `Session.transaction`.
 */
export class SavepointGuard implements DocumentSink {
  readonly handler = new Recording();
  conflictCount = 0;
  invalidCount = 0;
  private line: number | undefined = undefined;
  private key: string | undefined = undefined;

  constructor(
    private readonly documents: Documents,
    private readonly stages: DocumentSink,
    private readonly inserter: Inserter,
    private readonly report: Report,
    private readonly options: ImportOptions,
  ) {}

  begin(line: number | undefined, key?: string): void {
    this.handler.clear();
    this.line = line;
    this.key = key;
  }

  end(): void {
    try {
      this.resolveConflict();
    } catch (thrown) {
      const error = Refusal.toError(thrown);
      if (!this.options.skipInvalid || !(error instanceof PagechainError) || !INVALID_DOCUMENT.includes(error.code))
        throw error;
      this.invalidCount++;
      this.report.skipped(error, this.line);
    }
  }

  private resolveConflict(): void {
    const { onConflict } = this.options;
    try {
      this.store(undefined);
    } catch (error) {
      if (onConflict === undefined || !(error instanceof PagechainError) || error.code !== 'UNIQUE_VIOLATION')
        throw error;
      // A document that also collides with a second one fails here, because replacing both would lose one.
      if (onConflict === 'replace') this.store(error.oid);
      this.conflictCount++;
    }
  }

  private store(replacedOid: number | undefined): void {
    const { stages } = this;
    this.inserter.replacedOid = replacedOid;
    this.documents.session.write(() => {
      stages.begin(this.line, this.key);
      this.handler.play(stages.handler);
      stages.end(undefined);
    });
  }
}
