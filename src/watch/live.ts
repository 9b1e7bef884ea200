import type { Documents } from '../engine/documents.js';
import type { Session } from '../engine/session.js';
import { FUNCTION } from '../json/value/options.js';
import { FIND_OPTIONS, queryOptions } from '../query/arguments/options.js';
import { parseFind } from '../query/filter/request.js';
import type { Entry, FindOptions } from '../query/types/types.js';
import { Listener } from '../shared/listener.js';
import { LiveQuery } from './live-query.js';
import { type Subscriber, subscribe, unsubscribe } from './monitor.js';
import type { ListenerOptions } from './types.js';
import { WriteTracker } from './write-tracker.js';

/** For each handle, the collections that have live queries. */
const groups = new WeakMap<Session, Map<string, LiveGroup>>();

export function live(documents: Documents, filter: unknown, options: unknown, listener: unknown): () => void {
  const given = queryOptions<FindOptions & ListenerOptions>(options, { ...FIND_OPTIONS, onError: FUNCTION });
  const checked = new Listener<Entry<unknown>[]>(listener, given.onError, 'live');
  const { condition, selection } = parseFind(filter, given);
  const query = new LiveQuery(documents, condition, selection, checked);
  const { session, name } = documents;
  const group = groups.get(session)?.get(name) ?? new LiveGroup(documents);
  // Inside a transaction or snapshot the state may be uncommitted or old, so the first result waits for its end.
  const first = session.isBusy ? undefined : session.snapshot(() => group.firstResultOf(query));
  group.add(query);
  if (first !== undefined) checked.call(first);
  return () => group.remove(query);
}

/** The live queries of one handle on one collection. They share the knowledge of which documents were written. */
class LiveGroup implements Subscriber {
  dependsOnTime = false;
  private readonly tracker: WriteTracker;
  private readonly queries = new Set<LiveQuery>();
  /** Those whose last update failed. A lasting failure is reported once. */
  private readonly failing = new WeakSet<LiveQuery>();

  constructor(private readonly documents: Documents) {
    this.tracker = new WriteTracker(documents);
  }

  firstResultOf(query: LiveQuery): Entry<unknown>[] | undefined {
    if (this.queries.size === 0) this.tracker.take();
    return query.update(undefined);
  }

  add(query: LiveQuery): void {
    const { session, name } = this.documents;
    if (this.queries.size === 0) {
      groups.set(session, (groups.get(session) ?? new Map()).set(name, this));
      session.setOwnHook(name, this.tracker);
    }
    this.queries.add(query);
    subscribe(session, this);
  }

  remove(query: LiveQuery): void {
    if (this.queries.delete(query) && this.queries.size === 0) this.stop();
  }

  poll(): boolean {
    const deliveries: [LiveQuery, () => void][] = [];
    // All results come from one state. Listeners run after the snapshot, so that they may write.
    this.documents.session.snapshot(() => {
      const written = this.tracker.take();
      this.dependsOnTime = this.documents.expiry !== undefined;
      for (const query of this.queries) {
        if (written?.length === 0 && query.isCurrent) continue;
        try {
          const entries = query.update(written);
          if (entries !== undefined) deliveries.push([query, () => query.listener.call(entries)]);
          this.failing.delete(query);
        } catch (error) {
          if (!this.failing.has(query)) deliveries.push([query, () => query.listener.report(error)]);
          this.failing.add(query);
        }
      }
    });
    for (const [query, deliver] of deliveries) if (this.queries.has(query)) deliver();
    return false;
  }

  report(error: unknown): void {
    for (const query of [...this.queries]) query.listener.report(error);
  }

  stop(): void {
    const { session, name } = this.documents;
    this.queries.clear();
    groups.get(session)?.delete(name);
    session.setOwnHook(name, undefined);
    unsubscribe(session, this);
  }
}
