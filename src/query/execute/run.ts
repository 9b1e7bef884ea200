import type { Directory } from '../../../storage/directory/directory.js';
import type { Cursor } from '../../chain/read/cursor.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import type { Matcher } from '../filter/matcher.js';
import { canSkip, documentCostOf, keyCostOf } from '../plan/cost.js';
import { type Plan, probesOf, type Query } from '../plan/plan.js';
import { entryCountOf } from '../plan/probe.js';
import { Batch, USUAL_BATCH_SIZE } from './batch.js';
import { Sorter } from './sorter.js';
import { intersect } from './sources/intersect.js';
import { openSource } from './sources/open-source.js';
import type { Examined, Source } from './sources/source.js';

/**
 * A scan that cannot stop early wastes nothing on a larger batch, and an intersection drops most of one unread. Three of
 * these make a leaf of the directory.
 */
const LARGE_BATCH_SIZE = 448;

/** What the runs of one query share. */
export interface Reader {
  readonly cursor: Cursor;
  readonly matcher: Matcher;
}

/** One plan at work. It produces the query's matches in order, a batch at each step. */
export class Run implements Examined {
  readonly batch: Batch;
  keys = 0;
  documents = 0;
  /** How many matches it has produced or passed over, those in `batch` included. */
  matchCount = 0;
  isDone = false;
  private readonly directory: Directory;
  private source: Source | undefined = undefined;
  private sorter: Sorter | undefined;
  /** Matches that the sorter has given back. */
  private sorted: Source | undefined = undefined;
  private costs: [key: number, document: number] | undefined = undefined;
  private batchSize: number;
  private readonly maxBatchSize: number;

  constructor(
    readonly plan: Plan,
    private readonly query: Query,
    private readonly reader: Reader,
  ) {
    const { access, needsSort, presortedCount } = plan;
    const indexRoot = access.kind === 'ordered' ? access.scans[0]?.probe.index.entry.root : undefined;
    this.directory = query.documents.stored as Directory;
    this.batch = new Batch(this.directory, reader.cursor, indexRoot ?? probesOf(access)[0]?.index.entry.root ?? 0);
    this.sorter = needsSort ? new Sorter(query, presortedCount) : undefined;
    const isWholeScan = access.kind === 'directory' && !query.isLazy && query.end === Number.POSITIVE_INFINITY;
    const perMatch = this.candidatesPerMatch();
    // Reading all of the other index is the rival plan, so one batch must not cost more than that.
    const intersected = plan.intersection
      ? Math.min(USUAL_BATCH_SIZE * perMatch, entryCountOf(plan.intersection.probe))
      : 0;
    this.maxBatchSize = isWholeScan || intersected >= LARGE_BATCH_SIZE ? LARGE_BATCH_SIZE : USUAL_BATCH_SIZE;
    const firstSize = isWholeScan ? USUAL_BATCH_SIZE : Math.min(Math.ceil(query.end * perMatch), this.maxBatchSize);
    this.batchSize = query.isLazy ? 1 : firstSize;
  }

  /** The cost so far, in the units of the cost model. */
  get spent(): number {
    this.costs ??= [keyCostOf(this.plan), documentCostOf(this.plan, this.query)];
    return this.keys * this.costs[0] + this.documents * this.costs[1];
  }

  /** Fills `batch` with the next matches, which may be none. Those before number `start` may be left out. */
  step(start: number): void {
    const { batch, plan } = this;
    const size = this.batchSize;
    this.batchSize = Math.min(2 * size, this.maxBatchSize);
    batch.clear();
    if (this.sorted !== undefined) {
      this.readSorted(this.sorted, size);
      return;
    }
    this.source ??= openSource(plan, this.query, this);
    const { source, sorter } = this;
    if (start > this.matchCount && canSkip(plan)) this.matchCount += source.skip?.(start - this.matchCount) ?? 0;
    const needsDocuments = !plan.isExact || sorter !== undefined;
    const hasMore = source.read(batch, needsDocuments ? size : Math.min(size, this.query.end - this.matchCount));
    const { intersection } = plan;
    const isNarrowed = intersection && intersect(batch, intersection.probe, this.directory.nextOid, this);
    const isExact = plan.isExact || (isNarrowed && intersection.isExact);
    if (!isExact || sorter !== undefined) this.load(0, batch.size);
    if (!isExact) batch.keepMatches(this.reader.matcher);
    if (sorter === undefined) {
      this.matchCount += batch.size;
      this.isDone = !hasMore;
    } else {
      this.sort(sorter, hasMore);
    }
  }

  /** Makes the documents in some slots of `batch` ready for `rootAt`. */
  load(start: number, end: number): void {
    if (this.batch.isLoaded) return;
    this.batch.load(start, end);
    this.documents += end - start;
  }

  close(): void {
    this.sorted?.close?.();
    this.sorter?.close();
  }

  /** A guess from the index that the candidates are intersected with. Each batch costs a seek in both. */
  private candidatesPerMatch(): number {
    const { intersection } = this.plan;
    return intersection === undefined ? 1 : Math.max(1, this.directory.count / (entryCountOf(intersection.probe) + 1));
  }

  private sort(sorter: Sorter, hasMore: boolean): void {
    const { batch } = this;
    for (let slot = 0; slot < batch.size; slot++) sorter.add(batch.oids[slot], batch.rootAt(slot));
    batch.clear();
    this.sorted = hasMore ? sorter.takeWholeGroups() : sorter.finish();
    if (!hasMore) this.sorter = undefined;
  }

  private readSorted(sorted: Source, size: number): void {
    const hasMore = sorted.read(this.batch, size);
    this.matchCount += this.batch.size;
    if (hasMore) return;
    sorted.close?.();
    this.sorted = undefined;
    this.isDone = this.sorter === undefined;
  }
}

pinHiddenClass(Run, { access: { kind: 'directory' } }, { documents: {} }, {});
