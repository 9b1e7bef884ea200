// The open cursors of a server. None holds a lock or a snapshot between two batches.
import { randomInt32 } from '../../../../storage/platform/index.js';
import type { Session } from '../../../engine/session.js';
import { WorkSpace } from '../../../engine/work-space.js';
import type { Members } from '../../../json/value/members.js';
import { Spool } from '../../../spill/spool.js';
import { BsonType } from '../wire/bson-types.js';
import { BsonWriter, Encoded } from '../wire/bson-writer.js';
import { CommandError } from '../wire/errors.js';
import { CURSOR_MEMORY, CURSOR_TIMEOUT, MAX_CURSORS, MAX_DOCUMENT_SIZE } from '../wire/limits.js';

const FIRST_BATCH_LENGTH = 101;
/** The remainder of a cursor's id by this is the number of the thread that has it. */
export const MAX_THREADS = 256;

export type Result = Members | Encoded;

/** Where a cursor's documents come from. */
export interface Source {
  /** `undefined` when there is none, for now or for good. */
  next(): Result | undefined;
  close?(): void;
  /** Returns the last document again, with its fields in the stored order. */
  inStoredOrder?(): Result;
  aroundFirstBatch?(read: () => { length: number }): void;
  /** Present on a source that waits for later writes. */
  readonly tail?: Tail;
}

export interface Tail {
  readonly isOver: boolean;
  /** Whether a `getMore` waits for documents. */
  readonly awaitsData: boolean;
  /** The document that `next` just gave did not fit the batch, and is wanted again. */
  putBack(): void;
  /** Runs before each `getMore`. */
  prepare?(): Promise<void> | undefined;
  resumeToken?(): Members;
}

/** What a command returns that answers with a cursor. */
export class Results {
  constructor(
    readonly namespace: string,
    readonly source: Source,
    readonly options: { batchSize?: number | undefined; singleBatch?: boolean | undefined } = {},
  ) {}
}

export function sourceOf(results: Iterable<Result>, close?: () => void): Source {
  const iterator = results[Symbol.iterator]();
  return { next: () => iterator.next().value, close: () => close?.() };
}

export function newSpool<Item>({ temporaryFiles }: Session): Spool<Item> {
  return new Spool(new WorkSpace(temporaryFiles, CURSOR_MEMORY));
}

export class Cursor {
  id = 0;
  usedAt = Date.now();
  isDone = false;
  /** How many documents the last batch had. */
  length = 0;
  /** Documents that have been read and not yet sent, the next one last. One is enough to tell that a batch is not the last. */
  private ahead: Encoded[] = [];
  /** What reading ahead has thrown. */
  private failure: unknown = undefined;

  constructor(
    readonly namespace: string,
    readonly source: Source,
    /** The connection that opened it. */
    readonly opener: number,
  ) {}

  batch(limit: number, maxSize: number): Encoded {
    if (this.failure !== undefined) throw this.failure;
    const { tail } = this.source;
    const writer = new BsonWriter();
    const start = writer.open();
    for (this.length = 0; this.length < limit || tail === undefined; this.length++) {
      const document = this.ahead.pop() ?? this.source.next();
      this.isDone = document === undefined && tail?.isOver !== false;
      if (document === undefined) break;
      const before = writer.length;
      const bytes = this.write(writer.byte(BsonType.Document).name(String(this.length)), document);
      if (this.length < limit && (this.length === 0 || writer.length <= maxSize)) continue;
      if (tail === undefined) this.ahead.push(new Encoded(Buffer.from(writer.result().subarray(bytes))));
      else tail.putBack();
      writer.length = before;
      break;
    }
    this.usedAt = Date.now();
    return new Encoded(writer.close(start).result(), BsonType.Array);
  }

  /** Whether the client is going through many documents, so that the next ones are worth reading while it decodes these. */
  get isStreaming(): boolean {
    return this.id !== 0 && this.length >= FIRST_BATCH_LENGTH - 1 && this.source.tail === undefined;
  }

  readAhead(): void {
    const room = this.ahead.reduce((left, { bytes }) => left - bytes.length, CURSOR_MEMORY);
    const writer = new BsonWriter();
    const starts: number[] = [];
    try {
      while (writer.length < room) {
        const document = this.source.next();
        if (document === undefined) break;
        starts.push(this.write(writer, document));
      }
    } catch (error) {
      this.failure = error;
    }
    const bytes = writer.result();
    const documents = starts.map((start, at) => new Encoded(bytes.subarray(start, starts[at + 1])));
    this.ahead = documents.reverse().concat(this.ahead);
  }

  /** Returns where the document starts. */
  private write(writer: BsonWriter, document: Result): number {
    const start = writer.length;
    writer.sawIndex = false;
    if (writer.document(document).sawIndex && this.source.inStoredOrder !== undefined) {
      writer.length = start;
      writer.document(this.source.inStoredOrder());
    }
    return start;
  }
}

export class Cursors {
  private readonly open = new Map<number, Cursor>();

  constructor(private readonly thread = 0) {}

  get size(): number {
    return this.open.size;
  }

  /** Reads the first batch, and keeps the cursor if there is more. */
  start({ namespace, source, options }: Results, opener: number): Members {
    const cursor = new Cursor(namespace, source, opener);
    const reply: Members = {};
    const read = (): Cursor => {
      reply.cursor = this.read(
        cursor,
        'firstBatch',
        options.batchSize ?? (options.singleBatch ? Number.POSITIVE_INFINITY : FIRST_BATCH_LENGTH),
        options.singleBatch,
      );
      return cursor;
    };
    if (source.aroundFirstBatch === undefined) read();
    else source.aroundFirstBatch(read);
    return reply;
  }

  read(cursor: Cursor, field: 'firstBatch' | 'nextBatch', limit: number | undefined, isLast = false): Members {
    let batch: Encoded;
    try {
      // Small batches let the server read while the client decodes.
      batch =
        limit === undefined
          ? cursor.batch(Number.POSITIVE_INFINITY, CURSOR_MEMORY)
          : cursor.batch(limit, MAX_DOCUMENT_SIZE);
    } catch (error) {
      this.close(cursor);
      throw error;
    }
    const postBatchResumeToken = cursor.source.tail?.resumeToken?.();
    if (cursor.isDone || isLast) this.close(cursor);
    else if (cursor.id === 0) this.add(cursor);
    return { [field]: batch, postBatchResumeToken, id: BigInt(cursor.id), ns: cursor.namespace };
  }

  find(id: number): Cursor | undefined {
    return this.open.get(id);
  }

  require(id: number): Cursor {
    const cursor = this.open.get(id);
    if (cursor === undefined) throw new CommandError('CursorNotFound', `cursor id ${id} not found`);
    return cursor;
  }

  close(cursor: Cursor): void {
    this.open.delete(cursor.id);
    cursor.id = 0;
    cursor.source.close?.();
  }

  closeIdle(now: number): void {
    for (const cursor of this.open.values()) if (now - cursor.usedAt > CURSOR_TIMEOUT) this.close(cursor);
  }

  private add(cursor: Cursor): void {
    if (this.open.size >= MAX_CURSORS) this.close(this.leastNeeded());
    do cursor.id = (1 + (randomInt32() >>> 0) * 2 ** 11 + (randomInt32() >>> 21)) * MAX_THREADS + this.thread;
    while (this.open.has(cursor.id));
    this.open.set(cursor.id, cursor);
  }

  /** The longest idle cursor of the connection that has the most, so that one client's leak costs no other. */
  private leastNeeded(): Cursor {
    const counts = new Map<number, number>();
    for (const { opener } of this.open.values()) counts.set(opener, (counts.get(opener) ?? 0) + 1);
    const lead = (one: Cursor, other: Cursor): number =>
      (counts.get(one.opener) ?? 0) - (counts.get(other.opener) ?? 0) || other.usedAt - one.usedAt;
    return [...this.open.values()].reduce((chosen, each) => (lead(each, chosen) > 0 ? each : chosen));
  }
}
