import { PagechainError } from '../../storage/errors.js';
import { Documents } from '../engine/documents.js';
import type { Change } from '../history/changes/types.js';
import { logOf, requireLog } from '../history/keep.js';
import type { ChangeLog } from '../history/log/log.js';
import { changeOf, roundsBigInts } from '../history/read.js';
import { COUNT, FUNCTION, PARSED } from '../json/value/options.js';
import { COLLATION_OPTIONS, OPTIONS, queryOptions } from '../query/arguments/options.js';
import { Listener } from '../shared/listener.js';
import { parseCollation } from '../values/collation.js';
import { ChangeFilter } from './change-filter.js';
import { type Subscriber, subscribe, unsubscribe } from './monitor.js';
import type { WatchOptions } from './types.js';

/** One turn of the event loop reads no more than this, so a long backlog takes bounded memory and blocks nothing. */
const MAX_BATCH_COUNT = 1000;
const MAX_BATCH_BYTES = 1024 * 1024;

export function watch(documents: Documents, listener: unknown, options: unknown): () => void {
  const given = queryOptions<WatchOptions>(options, {
    after: COUNT,
    filter: PARSED,
    onError: FUNCTION,
    ...COLLATION_OPTIONS,
  });
  const collation = parseCollation(given, OPTIONS);
  const checked = new Listener<Change>(listener, given.onError, 'watch');
  const { after } = given;
  const filter = given.filter === undefined ? undefined : new ChangeFilter(documents, given.filter, collation);
  documents.session.refresh();
  const log = requireLog(documents);
  // With a handler, a position that is too old is reported there, as it is when a watcher falls behind later.
  if (after !== undefined && given.onError === undefined) requirePosition(documents, after);
  const watcher = new Watcher(documents, checked, filter, after ?? lastCommitted(documents, log));
  watcher.markPosition(log);
  subscribe(documents.session, watcher);
  return () => watcher.stop();
}

class Watcher implements Subscriber {
  private isStopped = false;
  /** Identifies the change at `position`, since a server that loses commits gives their sequences out again. */
  private mark: string | undefined = undefined;
  private resetCount = 0;

  constructor(
    private readonly documents: Documents,
    private readonly listener: Listener<Change>,
    private readonly filter: ChangeFilter | undefined,
    /** The sequence of the last change that was read. */
    private position: number,
  ) {}

  poll(): boolean {
    const batch: Change[] = [];
    try {
      return this.documents.session.snapshot(() => this.readInto(batch));
    } finally {
      // The changes before one that cannot be read are delivered too.
      for (const change of batch) if (!this.isStopped) this.listener.call(change);
    }
  }

  report(error: unknown): void {
    const mayPass = error instanceof PagechainError && (error.code === 'BUSY' || error.code === 'IO');
    if (!mayPass) this.stop();
    this.listener.report(error);
  }

  stop(): void {
    this.isStopped = true;
    unsubscribe(this.documents.session, this);
  }

  markPosition(log: ChangeLog): void {
    this.mark = markOf(log, this.position);
    this.resetCount = this.documents.session.volume.pager.resetCount;
  }

  /** Throws if the store has lost commits, unless the last change that was read has survived. */
  private checkNothingLost(): void {
    const { documents, position, mark } = this;
    if (documents.session.volume.pager.resetCount === this.resetCount || position === 0) return;
    const log = logOf(documents);
    if (log === undefined || mark === undefined || mark !== markOf(log, position)) {
      const message = `The server has lost commits, as in a failover, and change ${position} may be among them. Read the documents again, and start a new watcher`;
      throw new PagechainError('NOT_FOUND', message);
    }
    this.markPosition(log);
  }

  /** Returns whether more changes follow. */
  private readInto(batch: Change[]): boolean {
    this.checkNothingLost();
    const start = this.position;
    const log = requirePosition(this.documents, start);
    try {
      this.readBatch(log, batch);
    } finally {
      if (this.position > start) this.markPosition(log);
    }
    return this.position < log.last;
  }

  private readBatch(log: ChangeLog, batch: Change[]): void {
    const end = Math.min(log.last, this.position + MAX_BATCH_COUNT);
    for (let byteLength = 0; this.position < end && byteLength < MAX_BATCH_BYTES; this.position++) {
      const decoder = log.open(this.position + 1, roundsBigInts(this.documents));
      if (this.filter?.accepts(log, decoder) === false) continue;
      batch.push(changeOf(decoder));
      byteLength += decoder.byteLength;
    }
  }
}

function markOf(log: ChangeLog, sequence: number): string | undefined {
  if (sequence <= log.floor || sequence > log.last) return undefined;
  const { time, oid, type } = log.open(sequence);
  return `${time} ${oid} ${type}`;
}

/** A position beyond the latest change comes from another history, so the changes up to it would be missed. */
function requirePosition(documents: Documents, position: number): ChangeLog {
  const log = requireLog(documents, position);
  if (position <= log.last) return log;
  const message = `There is no change ${position} to resume after, since the latest is ${log.last}. The database may have been restored from a backup`;
  throw new PagechainError('NOT_FOUND', message);
}

/** The sequences of an open transaction may still be rolled back and used again, so they do not count. */
function lastCommitted({ session, name }: Documents, log: ChangeLog): number {
  if (!session.volume.pager.isWriting) return log.last;
  const committed = session.fork();
  try {
    return logOf(new Documents(committed, name))?.last ?? committed.volume.catalog.find(name)?.historyFloor ?? 0;
  } finally {
    committed.close();
  }
}
