// Maps pages to the rows of the table, so that a small commit changes few of SQLite's pages.
//
// A commit costs more for each page of SQLite that it writes, and every commit writes the one with the header. Small
// commits change the same few other pages again and again: the last data page, and the upper pages of each index. Such
// a page is not written to its own row. What differs from that row goes into the delta row beside the header.
//
// Invariants:
// - A page is its own row, with its delta applied if it has one. Every page has a row, and the header has no delta.
// - The delta row is written in the call that changes a delta, so SQLite's transactions and savepoints cover both.
//   `deltas` only caches it, and the store calls `forget` whenever the row may have changed in another way.
import { corrupt } from '../../errors.js';
import { PAGE_SIZE } from '../../page.js';
import type { StoredPage } from '../page-store.js';
import { applyRuns, DELTA_ROW, type Delta, decodeRow, encodeRow, fitInRow, runsBetween } from './delta.js';

const HEADER_ROW = 0;
/** The most pages that a small commit has, that have a delta, and that count as recently written. */
const MAX_PAGES = 32;
/** A lone page whose delta grows by more than this in a commit is soon written anyway, so comparing it costs more than it saves. */
const MAX_LONE_GROWTH = 256;
/** For how many commits of a lone page no delta is tried after that. */
const PAUSE = 64;

export interface Rows {
  get(number: number): Buffer | undefined;
  put(number: number, bytes: Buffer): void;
  /** Deletes the rows from `first` up to, but not including, `end`. */
  remove(first: number, end: number): void;
}

interface CachedDelta extends Delta {
  /** The page's own row, once a writer has read it. */
  readonly base?: Buffer;
}

export class PageTable {
  /** Whether this connection has written the delta row. */
  hasWrittenDeltas = false;
  /** The most recently written comes last. */
  private deltas: CachedDelta[] | undefined;
  private recentPages: number[] = [];
  private remainingPause = 0;

  constructor(private readonly rows: Rows) {}

  forget(): void {
    this.deltas = undefined;
  }

  read(number: number): Buffer | undefined {
    const bytes = this.rows.get(number);
    if (bytes === undefined || number === HEADER_ROW) return bytes;
    for (const delta of this.load()) if (delta.number === number) return applyRuns(bytes, delta.runs);
    return bytes;
  }

  write(pages: readonly StoredPage[]): void {
    const deltas = this.load();
    // Encrypted pages are longer. They change completely with each write, and so have no use for a delta.
    const isSmallCommit =
      pages.length <= MAX_PAGES && pages[0]?.number === HEADER_ROW && pages[0].bytes.length === PAGE_SIZE;
    const isLone = pages.length === 2;
    const triesDeltas = isSmallCommit && !(isLone && this.remainingPause-- > 0);
    let hasChanged = false;
    for (const page of pages) {
      const index = deltas.findIndex(({ number }) => number === page.number);
      const earlier = index < 0 ? undefined : deltas.splice(index, 1)[0];
      const delta = triesDeltas && page.number !== HEADER_ROW ? this.deltaFor(page, earlier) : undefined;
      if (delta === undefined) this.rows.put(page.number, page.bytes);
      else deltas.push(delta);
      if (isLone && sizeOf(delta) - sizeOf(earlier) > MAX_LONE_GROWTH) this.remainingPause = PAUSE;
      hasChanged ||= earlier !== undefined || delta !== undefined;
    }
    if (!hasChanged) return;
    while (deltas.length > MAX_PAGES) this.fold(deltas, 0);
    while (!fitInRow(deltas)) this.fold(deltas, indexOfLargest(deltas));
    this.rows.put(DELTA_ROW, encodeRow(deltas));
    this.hasWrittenDeltas = true;
  }

  truncate(count: number): void {
    this.foldAll();
    this.rows.remove(count, Number.MAX_SAFE_INTEGER);
  }

  /** Writes every page to its own row, and removes the delta row. */
  foldAll(): void {
    if (this.rows.get(DELTA_ROW) === undefined) return;
    const deltas = this.load();
    while (deltas.length > 0) this.fold(deltas, 0);
    // SQLite does not blank a deleted row, and salvage must not find stale deltas in it.
    this.rows.put(DELTA_ROW, encodeRow([]));
    this.rows.remove(DELTA_ROW, HEADER_ROW);
  }

  /** A page that is written only now and then goes to its own row: it would have to go there soon in any case. */
  private deltaFor({ number, bytes }: StoredPage, earlier: CachedDelta | undefined): CachedDelta | undefined {
    if (earlier === undefined && !this.recentPages.includes(number)) {
      if (this.recentPages.push(number) > MAX_PAGES) this.recentPages.shift();
      return undefined;
    }
    const base = earlier?.base ?? this.rows.get(number);
    if (base?.length !== PAGE_SIZE || bytes.length !== PAGE_SIZE) return undefined;
    return { number, runs: runsBetween(base, bytes), base };
  }

  private fold(deltas: CachedDelta[], index: number): void {
    const [{ number, runs, base = this.rows.get(number) }] = deltas.splice(index, 1);
    if (base !== undefined) this.rows.put(number, applyRuns(base, runs));
  }

  private load(): CachedDelta[] {
    if (this.deltas !== undefined) return this.deltas;
    const row = this.rows.get(DELTA_ROW);
    this.deltas = row === undefined ? [] : decodeRow(row);
    if (this.deltas === undefined) throw corrupt(HEADER_ROW, 'the latest changes, which lie beside it, cannot be read');
    return this.deltas;
  }
}

function sizeOf(delta: Delta | undefined): number {
  return delta?.runs.length ?? 0;
}

function indexOfLargest(deltas: readonly Delta[]): number {
  return deltas.reduce((largest, { runs }, index) => (runs.length > deltas[largest].runs.length ? index : largest), 0);
}
