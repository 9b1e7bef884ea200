// A change stream reads the histories of its collections, merged in commit order. Its resume token is a place in that
// order, so any server on the same database can resume it.
//
// A drop or a rename takes a collection's history with it. It is recorded in a history of the server's own, together
// with the place of the last change that went with it. A stream that had not read that far reports the loss.
import type { Timestamp } from '../../../extended/timestamp.js';
import { endOf, type FeedItem, feedOf, type Source as History, readItem } from '../../../history/feed.js';
import { logOf } from '../../../history/keep.js';
import type { Moment } from '../../../history/log/encoding.js';
import { compareMoments } from '../../../history/log/notes.js';
import { lastTransaction } from '../../../history/origin.js';
import type { Members } from '../../../json/value/members.js';
import { compareValues } from '../../../values/order.js';
import { clusterTimeOf } from '../state/changes.js';
import type { Source, Tail } from '../state/cursors.js';
import type { WriteLock } from '../state/write-lock.js';
import { type Namespace, type Scope, type Store, scopeKey } from '../translate/namespace.js';
import { CommandError } from '../wire/errors.js';
import { CURSOR_MEMORY, HISTORY_LIMITS, MAX_DOCUMENT_SIZE } from '../wire/limits.js';
import { documentEvent, type EventOptions } from './change-events.js';

const TOKEN = /^([\da-f]{14})([\da-f]{8})(0[01])$/;
const LAST_POSITION = 2 ** 32 - 1;
/** What an event takes in memory besides the values of its change. */
const EVENT_SIZE = 500;

export interface StreamOptions extends EventOptions {
  readonly resumeAfter?: Members | undefined;
  readonly startAfter?: Members | undefined;
  readonly startAtOperationTime?: Timestamp | undefined;
}

/** A drop or a rename, as it is recorded. */
interface Removal {
  readonly event: { operationType: string; ns: Place; to?: Place };
  readonly lastChange: Moment | undefined;
}

interface Place {
  readonly db: string;
  readonly coll?: string;
}

function tokenOf({ transaction, position }: Moment, invalidates = false): Members {
  const hex = (number: number, length: number): string => number.toString(16).padStart(length, '0');
  return { _data: hex(transaction, 14) + hex(Math.min(position, LAST_POSITION), 8) + hex(Number(invalidates), 2) };
}

function historyLost(): CommandError {
  const message = 'Resume of change stream was not possible, as the resume point may no longer be in the history';
  return new CommandError('ChangeStreamHistoryLost', message, { errorLabels: ['NonResumableChangeStreamError'] });
}

function unrecordedIn(store: Store, scope: Scope): Namespace[] {
  return store.namespaces(scope).filter(({ isView, documents }) => !isView && documents.entry?.history === undefined);
}

/** Whether `startRecording` has anything to do. */
export function needsRecording(store: Store, scope: Scope): boolean {
  const isMarked = store.session.settings.readOnly || store.watchedSince(scope) !== undefined;
  return !isMarked || unrecordedIn(store, scope).length > 0;
}

/** Starts the histories of a scope, and notes that its later collections need one too. */
export function startRecording(store: Store, scope: Scope): void {
  const unrecorded = unrecordedIn(store, scope);
  for (const { collection } of unrecorded) collection.keepHistory(HISTORY_LIMITS);
  store.hidden('events').collection.keepHistory(HISTORY_LIMITS);
  if (store.watchedSince(scope) !== undefined) return;
  const since = unrecorded.length > 0 ? Date.now() : 0;
  store
    .hidden('watched')
    .create()
    .collection.insert({ _id: scopeKey(scope), since });
}

/** Call it before the collection is dropped or renamed. Without a collection, the database is dropped. */
export function recordRemoval(store: Store, event: Removal['event'], namespace?: Namespace): void {
  const { collection } = store.hidden('events');
  const log = namespace && logOf(namespace.documents);
  const { transaction = 0, position = 0 } = log && log.last > log.floor ? log.open(log.last).origin : {};
  // Only the history needs the record.
  collection.delete(collection.insert({ event, lastChange: { transaction, position } }));
}

export class ChangeStream implements Source, Tail {
  readonly tail: Tail = this;
  readonly awaitsData = true;
  /** All changes up to here have been read. */
  private position: Moment;
  private events: Members[] = [];
  /** How many of `events` have been given out. */
  private given = 0;
  /** The token of the place before the first of `events`. */
  private start: Members;
  private isInvalidated = false;

  constructor(
    private readonly store: Store,
    private readonly lock: WriteLock,
    private readonly scope: Scope,
    private readonly options: StreamOptions,
    /** The stages after `$changeStream`. */
    private readonly transform: (events: Members[]) => Members[],
    private readonly open: Set<ChangeStream>,
  ) {
    this.position = this.startingPoint();
    this.start = tokenOf(this.position);
    open.add(this);
  }

  get isOver(): boolean {
    return this.isInvalidated && this.given === this.events.length;
  }

  next(): Members | undefined {
    for (let mayHaveMore = true; mayHaveMore && this.given === this.events.length && !this.isInvalidated; ) {
      [this.start, this.events, this.given] = [tokenOf(this.position), [], 0];
      mayHaveMore = this.read(CURSOR_MEMORY);
    }
    return this.given < this.events.length ? this.events[this.given++] : undefined;
  }

  putBack(): void {
    this.given--;
  }

  resumeToken(): Members {
    if (this.given === this.events.length && !this.isInvalidated) return tokenOf(this.position);
    return this.given === 0 ? this.start : (this.events[this.given - 1]._id as Members);
  }

  /** A collection that pagechain's own API has made since the last batch keeps no history yet. */
  prepare(): Promise<void> | undefined {
    const { store, scope } = this;
    const isNeeded = store.session.snapshot(() => needsRecording(store, scope));
    return isNeeded ? this.lock.write(() => startRecording(store, scope)) : undefined;
  }

  /** Reads what a drop or a rename is about to take away. A failure comes again at the stream's next batch. */
  readAhead(): void {
    try {
      if (!this.isInvalidated && this.events.length * EVENT_SIZE < MAX_DOCUMENT_SIZE) this.read(MAX_DOCUMENT_SIZE);
    } catch {}
  }

  close(): void {
    this.open.delete(this);
  }

  private startingPoint(): Moment {
    const { resumeAfter, startAfter, startAtOperationTime: time } = this.options;
    const latest = endOf(lastTransaction(this.store.session.volume));
    if ([resumeAfter, startAfter, time].filter(Boolean).length > 1) {
      throw new CommandError('BadValue', 'Only one type of resume option is allowed');
    }
    if (time !== undefined) return this.placeBefore(time) ?? latest;
    const token = resumeAfter ?? startAfter;
    if (token === undefined) return latest;
    const [, transaction, position, invalidates] = (TOKEN.exec(String(token._data)) ?? []).map((hex) =>
      Number(`0x${hex}`),
    );
    if (transaction === undefined) throw new CommandError('InvalidResumeToken', 'This is no resume token of pagechain');
    if (invalidates && resumeAfter) {
      throw new CommandError('InvalidResumeToken', 'An invalidate event cannot be resumed after. Use startAfter');
    }
    if (transaction > latest.transaction) throw historyLost();
    return { transaction, position };
  }

  private placeBefore(time: Timestamp): Moment | undefined {
    const since = this.store.watchedSince(this.scope) ?? 0;
    if (time.t * 1000 < since) throw historyLost();
    let place: Moment | undefined;
    for (const item of feedOf([...this.histories().keys()], undefined, undefined, true)) {
      const clusterTime = clusterTimeOf(item.log.open(item.sequence).time, item.transaction);
      if (compareValues(clusterTime, time) < 0) return item;
      place = endOf(0);
    }
    return place;
  }

  private histories(): Map<History, Namespace> {
    const { store, scope } = this;
    return new Map(
      [...store.namespaces(scope), store.hidden('events')].flatMap((namespace) => {
        const log = logOf(namespace.documents);
        return log === undefined ? [] : [[{ documents: namespace.documents, log }, namespace]];
      }),
    );
  }

  /** Adds the events of about `budget` bytes of changes. Returns whether there may be more. */
  private read(budget: number): boolean {
    const latest = endOf(lastTransaction(this.store.session.volume));
    if (this.position.transaction === latest.transaction && this.position.position >= LAST_POSITION) return false;
    const histories = this.histories();
    const namespaces = new Map([...histories].map(([{ documents }, namespace]) => [documents, namespace]));
    const removals = this.store.hidden('events').documents.name;
    this.checkComplete([...histories.keys()], removals);
    const events: Members[] = [];
    let [position, size, invalidation]: [Moment, number, Members | undefined] = [latest, 0, undefined];
    for (const item of feedOf([...histories.keys()], this.position, undefined, false)) {
      const [change, byteLength] = readItem(item);
      const times = { clusterTime: clusterTimeOf(change.time.getTime(), item.transaction), wallTime: change.time };
      const removal = item.documents.name === removals ? this.removalAt(item) : null;
      const event =
        removal === null
          ? documentEvent(namespaces.get(item.documents) as Namespace, change, this.options)
          : removal?.event;
      if (event !== undefined)
        events.push({ _id: tokenOf(item), operationType: event.operationType, ...times, ...event });
      if (removal && this.endsWith(removal))
        invalidation = { _id: tokenOf(item, true), operationType: 'invalidate', ...times };
      size += EVENT_SIZE + byteLength;
      if (size < budget && invalidation === undefined) continue;
      position = { transaction: item.transaction, position: item.position };
      break;
    }
    this.events = [...this.events, ...this.transform(events), ...(invalidation ? [invalidation] : [])];
    this.position = position;
    this.isInvalidated = invalidation !== undefined;
    return position !== latest;
  }

  private checkComplete(histories: readonly History[], removals: string): void {
    const isUnread = (moment: Moment | undefined): boolean =>
      moment !== undefined && moment.transaction > 0 && compareMoments(moment, this.position) > 0;
    if (histories.some(({ log }) => isUnread(log.trimmed))) throw historyLost();
    const own = histories.filter(({ documents }) => documents.name === removals);
    for (const item of feedOf(own, this.position, undefined, false)) {
      const removal = this.removalAt(item);
      if (isUnread(removal?.lastChange)) throw historyLost();
      if (removal && this.endsWith(removal)) return;
    }
  }

  /** Returns `undefined` for one that does not concern this stream. */
  private removalAt(item: FeedItem): Removal | undefined {
    const [{ type, patch }] = readItem(item);
    if (type !== 'insert') return undefined;
    const removal = (patch[0] as { value: unknown }).value as Removal;
    const { database, name } = this.scope;
    const covers = (place?: Place): boolean =>
      place !== undefined && (database ?? place.db) === place.db && (name ?? place.coll) === place.coll;
    return covers(removal.event.ns) || covers(removal.event.to) ? removal : undefined;
  }

  private endsWith({ event }: Removal): boolean {
    return this.scope.name !== undefined || (this.scope.database !== undefined && event.ns.coll === undefined);
  }
}
