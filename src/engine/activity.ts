import { PagerCounts } from '../../storage/pager/pager.js';

/** What `onQuery` and the diagnostics channel `pagechain:query` hear of a call. It has no value of the application. */
export interface QueryEvent {
  collection: string;
  /** The name of the method. */
  call: string;
  /** The filter or the pipeline, with `'?'` for each value. It is `null` for a call that takes neither. */
  shape: unknown;
  /** The first index that it read. */
  index: string | null;
  /** How many documents or index entries its queries read. */
  examined: number;
  /** How many results it returned. */
  returned: number;
  /** How long it waited for the worker of `openAsync`. */
  queuedMs: number;
  ranMs: number;
  /** For a long scan, the argument of `createIndex` that would serve it. */
  suggestedIndex?: Record<string, number>;
  /** Set if it threw. */
  failed?: true;
}

/** Counters since the handle was opened. */
export interface Metrics {
  /** Calls of collections. */
  calls: number;
  commits: number;
  cacheHits: number;
  cacheMisses: number;
  /** The time that it took to get the write lock. */
  lockWaitMs: number;
  /** The bytes in the write-ahead log now. It is 0 in memory and on a server. */
  logSize: number;
  /** Each index that has been used. */
  indexUses: { collection: string; index: string; uses: number }[];
}

type IndexUses = Metrics['indexUses'][number];

export type Reading = Pick<QueryEvent, 'index' | 'examined' | 'suggestedIndex'>;

/** What a handle has done, on any of its connections. */
export class Activity {
  readonly pages: PagerCounts = new PagerCounts();
  readonly indexUses = new Map<string, Map<string, IndexUses>>();
  calls = 0;
  /** Present while a call is being observed. Each of its queries adds a function that tells what it has read. */
  readings: (() => Reading)[] | undefined = undefined;

  /** The counter that was used last, which spares a lookup by key two searches. */
  private latest: IndexUses = { collection: '', index: '', uses: 0 };

  constructor(public onQuery: ((event: QueryEvent) => unknown) | undefined) {}

  /** For a read that no query plan describes. A large write looks up a key for each document, so only a call's first is kept. */
  readIndex(collection: string, index: string, examined: number): void {
    this.useIndex(collection, index);
    if (this.readings?.length === 0) this.readings.push(readingOf.bind(undefined, index, examined));
  }

  useIndex(collection: string, index: string): void {
    if (this.latest.index !== index || this.latest.collection !== collection) {
      const byName = this.indexUses.get(collection) ?? new Map<string, IndexUses>();
      this.latest = byName.get(index) ?? { collection, index, uses: 0 };
      this.indexUses.set(collection, byName.set(index, this.latest));
    }
    this.latest.uses++;
  }
}

function readingOf(index: string, examined: number): Reading {
  return { index, examined };
}
