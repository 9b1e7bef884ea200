import { Header } from './header.js';

// The header remembers which pages the latest commits changed, so that another handle drops only those.
const ENTRY_COUNT = 256;
const ENTRY_SIZE = 16;
const FIRST_OFFSET = 0;
const COUNT_OFFSET = 4;
const STAMP_OFFSET = 8;
const LOG_END = Header.ChangeLog + ENTRY_COUNT * ENTRY_SIZE;

export interface PageRun {
  first: number;
  count: number;
}

/** The pages that the open transaction has written, in bounded memory. */
export class ChangedPages {
  private runs: PageRun[] = [];

  add(pageNumber: number): void {
    const last = this.runs.at(-1);
    if (last !== undefined && last.first + last.count === pageNumber) last.count++;
    else if (this.runs.push({ first: pageNumber, count: 1 }) > 4 * ENTRY_COUNT) this.condense();
  }

  /** Stamps `header` as the next commit, and enters these pages in its log. */
  enterInto(header: DataView): void {
    const stamp = commitStampOf(header) + 1;
    header.setFloat64(Header.CommitStamp, stamp, true);
    if (this.runs.length > ENTRY_COUNT / 2) this.condense();
    for (const { first, count } of this.runs) {
      const at = claimEntry(header, first, count);
      header.setUint32(at + FIRST_OFFSET, first, true);
      header.setUint32(at + COUNT_OFFSET, count, true);
      header.setFloat64(at + STAMP_OFFSET, stamp, true);
    }
  }

  clear(): void {
    this.runs = [];
  }

  /** Bridges ever wider gaps. Naming too many pages costs others a reload, never a stale read. */
  private condense(): void {
    this.runs.sort((a, b) => a.first - b.first);
    for (let gap = 0; this.runs.length > ENTRY_COUNT / 2; gap = gap * 2 + 1) {
      const merged = this.runs.slice(0, 1);
      for (const run of this.runs) {
        const last = merged[merged.length - 1];
        if (run.first > last.first + last.count + gap) merged.push(run);
        else last.count = Math.max(last.count, run.first + run.count - last.first);
      }
      this.runs = merged;
    }
  }
}

export function commitStampOf(header: DataView): number {
  return header.getFloat64(Header.CommitStamp, true);
}

/** The pages changed after the commit `stamp`, or `undefined` where the log no longer reaches back that far. */
export function changedSince(header: DataView, stamp: number): PageRun[] | undefined {
  if (stamp < header.getFloat64(Header.ChangeLogFloor, true) || stamp > commitStampOf(header)) return undefined;
  const runs: PageRun[] = [];
  for (let at = Header.ChangeLog; at < LOG_END; at += ENTRY_SIZE) {
    if (header.getFloat64(at + STAMP_OFFSET, true) > stamp) {
      runs.push({ first: header.getUint32(at + FIRST_OFFSET, true), count: header.getUint32(at + COUNT_OFFSET, true) });
    }
  }
  return runs;
}

/** The entry that already names this run, or else the oldest one, which the log then forgets. */
function claimEntry(header: DataView, first: number, count: number): number {
  let oldest: number = Header.ChangeLog;
  let oldestStamp = Number.POSITIVE_INFINITY;
  for (let at = Header.ChangeLog; at < LOG_END; at += ENTRY_SIZE) {
    if (header.getUint32(at + FIRST_OFFSET, true) === first && header.getUint32(at + COUNT_OFFSET, true) === count) {
      return at;
    }
    const stamp = header.getFloat64(at + STAMP_OFFSET, true);
    if (stamp < oldestStamp) {
      oldest = at;
      oldestStamp = stamp;
    }
  }
  header.setFloat64(Header.ChangeLogFloor, oldestStamp, true);
  return oldest;
}
