import { Header } from './header.js';

// The header remembers which pages the latest commits changed, so that another handle drops only those.
const ENTRY_COUNT = 256;
const ENTRY_SIZE = 16;
const FIRST_OFFSET = 0;
const COUNT_OFFSET = 4;
const STAMP_OFFSET = 8;
const LOG_END = Header.InvalidationLog + ENTRY_COUNT * ENTRY_SIZE;

export interface PageRange {
  first: number;
  count: number;
}

/** The pages that the open transaction has written, in bounded memory. */
export class ChangedPages {
  private ranges: PageRange[] = [];

  add(pageNumber: number): void {
    const last = this.ranges.at(-1);
    if (last !== undefined && last.first + last.count === pageNumber) last.count++;
    else if (this.ranges.push({ first: pageNumber, count: 1 }) > 4 * ENTRY_COUNT) this.condense();
  }

  /** Stamps `header` as the next commit, and enters these pages in its log. */
  enterInto(header: DataView): void {
    const stamp = commitStampOf(header) + 1;
    header.setFloat64(Header.CommitStamp, stamp, true);
    if (this.ranges.length > ENTRY_COUNT / 2) this.condense();
    for (const { first, count } of this.ranges) {
      const at = claimEntry(header, first, count);
      header.setUint32(at + FIRST_OFFSET, first, true);
      header.setUint32(at + COUNT_OFFSET, count, true);
      header.setFloat64(at + STAMP_OFFSET, stamp, true);
    }
  }

  clear(): void {
    this.ranges = [];
  }

  /** Bridges ever wider gaps. Naming too many pages costs others a reload, never a stale read. */
  private condense(): void {
    this.ranges.sort((a, b) => a.first - b.first);
    for (let gap = 0; this.ranges.length > ENTRY_COUNT / 2; gap = gap * 2 + 1) {
      const merged = this.ranges.slice(0, 1);
      for (const range of this.ranges) {
        const last = merged[merged.length - 1];
        if (range.first > last.first + last.count + gap) merged.push(range);
        else last.count = Math.max(last.count, range.first + range.count - last.first);
      }
      this.ranges = merged;
    }
  }
}

export function commitStampOf(header: DataView): number {
  return header.getFloat64(Header.CommitStamp, true);
}

/** The pages changed after the commit `stamp`, or `undefined` where the log no longer reaches back that far. */
export function changedSince(header: DataView, stamp: number): PageRange[] | undefined {
  if (stamp < header.getFloat64(Header.InvalidationFloor, true) || stamp > commitStampOf(header)) return undefined;
  const ranges: PageRange[] = [];
  for (let at = Header.InvalidationLog; at < LOG_END; at += ENTRY_SIZE) {
    if (header.getFloat64(at + STAMP_OFFSET, true) > stamp) {
      ranges.push({
        first: header.getUint32(at + FIRST_OFFSET, true),
        count: header.getUint32(at + COUNT_OFFSET, true),
      });
    }
  }
  return ranges;
}

/** The entry that already names this range, or else the oldest one, which the log then forgets. */
function claimEntry(header: DataView, first: number, count: number): number {
  let oldest: number = Header.InvalidationLog;
  let oldestStamp = Number.POSITIVE_INFINITY;
  for (let at = Header.InvalidationLog; at < LOG_END; at += ENTRY_SIZE) {
    if (header.getUint32(at + FIRST_OFFSET, true) === first && header.getUint32(at + COUNT_OFFSET, true) === count) {
      return at;
    }
    const stamp = header.getFloat64(at + STAMP_OFFSET, true);
    if (stamp < oldestStamp) {
      oldest = at;
      oldestStamp = stamp;
    }
  }
  header.setFloat64(Header.InvalidationFloor, oldestStamp, true);
  return oldest;
}
