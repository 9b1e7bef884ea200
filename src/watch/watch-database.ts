import { PagechainError } from '../../storage/errors.js';
import type { Session } from '../engine/session.js';
import type { DatabaseChange } from '../history/changes/types.js';
import {
  BOUND,
  type Bound,
  boundOf,
  endOf,
  feedOf,
  readItem,
  requireAllAfter,
  type Source,
  sourcesOf,
  startOf,
} from '../history/feed.js';
import { lastTransaction } from '../history/origin.js';
import { checkOptions, FUNCTION } from '../json/value/options.js';
import { Listener } from '../shared/listener.js';
import { subscribe } from './monitor.js';
import type { DatabaseWatchOptions } from './types.js';
import { committed, MAX_BATCH_BYTES, MAX_BATCH_COUNT, Watcher } from './watcher.js';

export function watchDatabase(session: Session, listener: unknown, options: unknown): () => void {
  const { after, onError } = checkOptions<DatabaseWatchOptions>(options, { after: BOUND, onError: FUNCTION });
  const checked = new Listener<DatabaseChange>(listener, onError, 'watch');
  session.refresh();
  const start = boundOf(session, after, endOf) ?? endOf(committed(session, ({ volume }) => lastTransaction(volume)));
  // With a handler, a position that is too old is reported there, as it is when a watcher falls behind later.
  if (after !== undefined && onError === undefined) sourcesAfter(session, start);
  const watcher = new DatabaseWatcher(session, checked, start);
  subscribe(session, watcher);
  return () => watcher.stop();
}

class DatabaseWatcher extends Watcher<DatabaseChange> {
  constructor(
    session: Session,
    listener: Listener<DatabaseChange>,
    /** All up to here has been read. */
    private position: Bound,
  ) {
    super(session, listener);
    this.markPosition(sourcesOf(session));
  }

  protected readInto(batch: DatabaseChange[]): boolean {
    const { session, position } = this;
    this.checkNothingLost('transaction', position.transaction, () => markOf(sourcesOf(session), position.transaction));
    const sources = sourcesAfter(session, position);
    let byteLength = 0;
    try {
      for (const item of feedOf(sources, position, undefined, false)) {
        if (batch.length === MAX_BATCH_COUNT || byteLength >= MAX_BATCH_BYTES) return true;
        const [change, size] = readItem(item);
        batch.push(change);
        byteLength += size;
        this.position = item;
      }
      return false;
    } finally {
      if (this.position !== position) this.markPosition(sources);
    }
  }

  private markPosition(sources: readonly Source[]): void {
    this.setMark(markOf(sources, this.position.transaction));
  }
}

function markOf(sources: readonly Source[], transaction: number): string | undefined {
  const [last] = feedOf(sources, startOf(transaction), endOf(transaction), true);
  if (last === undefined) return undefined;
  const { time, oid, type } = last.log.open(last.sequence);
  return `${last.position} ${time} ${oid} ${type}`;
}

function sourcesAfter(session: Session, position: Bound): Source[] {
  const last = lastTransaction(session.volume);
  if (position.transaction > last) {
    const message = `There is no transaction ${position.transaction} to resume after, since the latest is ${last}. The database may have been restored from a backup`;
    throw new PagechainError('NOT_FOUND', message);
  }
  const sources = sourcesOf(session);
  requireAllAfter(sources, position);
  return sources;
}
