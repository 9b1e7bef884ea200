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
import { subscribe } from './monitor.js';
import type { WatchOptions } from './types.js';
import { committed, MAX_BATCH_BYTES, MAX_BATCH_COUNT, Watcher } from './watcher.js';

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
  const watcher = new CollectionWatcher(documents, checked, filter, after ?? lastCommitted(documents));
  watcher.markPosition(log);
  subscribe(documents.session, watcher);
  return () => watcher.stop();
}

class CollectionWatcher extends Watcher<Change> {
  constructor(
    private readonly documents: Documents,
    listener: Listener<Change>,
    private readonly filter: ChangeFilter | undefined,
    /** The sequence of the last change that was read. */
    private position: number,
  ) {
    super(documents.session, listener);
  }

  markPosition(log: ChangeLog): void {
    this.setMark(markOf(log, this.position));
  }

  protected readInto(batch: Change[]): boolean {
    const start = this.position;
    this.checkNothingLost('change', start, () => markOf(logOf(this.documents), start));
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
      batch.push(changeOf(log, decoder));
      byteLength += decoder.byteLength;
    }
  }
}

function markOf(log: ChangeLog | undefined, sequence: number): string | undefined {
  if (log === undefined || sequence <= log.floor || sequence > log.last) return undefined;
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

function lastCommitted({ session, name }: Documents): number {
  return committed(
    session,
    (view) => logOf(new Documents(view, name))?.last ?? view.volume.catalog.find(name)?.historyFloor ?? 0,
  );
}
