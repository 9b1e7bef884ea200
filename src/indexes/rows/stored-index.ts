import type { IndexEntry } from '../../../meta/catalog-entry.js';
import type { Volume } from '../../../meta/volume.js';
import { BTree } from '../../../storage/btree/btree.js';
import { RangeCounter } from '../../../storage/btree/count.js';
import { startsWith } from '../../../storage/btree/key-batch.js';
import type { KeyVisitor } from '../../../storage/btree/scan.js';
import { Scan } from '../../../storage/btree/scan.js';
import { ABOVE_ALL_BYTE } from '../../extended/key-parts.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import { foldValue } from '../../values/collation.js';
import { inDialect } from '../../values/dialect.js';
import { ErrorLocation } from '../../values/error-location.js';
import { parsePath, type QueryPath } from '../../values/path.js';
import type { Range } from '../../values/ranges.js';
import { UNICODE_VERSION } from '../../values/unicode/tables.js';
import { ABOVE_ALL, EMPTY_ARRAY_KEY, KeyScratch, oidAt, oidOfEntry } from '../keys/key.js';

export const INDEX_PATHS = ErrorLocation.rootOf('the paths of the index', 'INVALID_POINTER');

export type KeyRange = Range<string>;

/** Every entry of an index. The keys below it are bookkeeping. */
export const ALL_ENTRIES: KeyRange = { low: EMPTY_ARRAY_KEY, high: ABOVE_ALL, isPoint: false };

/** `isPoint` says that `prefix` ends with a whole key. */
export function startingWith(prefix: string, isPoint = true): KeyRange {
  return { low: prefix, high: prefix + ABOVE_ALL, isPoint };
}

export function parseIndexPaths(paths: readonly string[]): QueryPath[] {
  return inDialect(undefined, () => paths.map((path, position) => parsePath(path, INDEX_PATHS.under(position))));
}

/** Each handle has catalog entries of its own, and a changed index gets a new one. */
const opened = new WeakMap<IndexEntry, StoredIndex>();

// A tree is done with its bounds before it calls a visitor, so nested scans can share these.
const lowScratch = new KeyScratch();
const highScratch = new KeyScratch();
const rowScratch = new KeyScratch();

/** An index of the catalog. An entry of its tree is one key for each path, followed by the oid. */
export class StoredIndex {
  readonly paths: readonly QueryPath[];
  readonly tree: BTree;
  readonly ignoresCase: boolean;
  /** False if other Unicode tables folded its keys. No query uses it then, and the next write builds it anew. */
  readonly isCurrent: boolean;

  private constructor(
    { pager, space }: Volume,
    readonly entry: IndexEntry,
  ) {
    this.paths = parseIndexPaths(entry.paths);
    this.tree = new BTree(pager, space, entry.root);
    this.ignoresCase = entry.unicodeVersion !== null;
    this.isCurrent = !this.ignoresCase || entry.unicodeVersion === UNICODE_VERSION;
  }

  static of(volume: Volume, entry: IndexEntry): StoredIndex {
    let index = opened.get(entry);
    if (index === undefined) {
      index = new StoredIndex(volume, entry);
      opened.set(entry, index);
    }
    return index;
  }

  /** Visits the entries of a range, without the first `skip`. Returns false if `visit` did. */
  scan({ low, high }: KeyRange, isDescending: boolean, visit: KeyVisitor, skip = 0): boolean {
    const bound = (): Uint8Array => highScratch.bytesOf(isDescending ? low : high);
    return this.tree.scan(lowScratch.bytesOf(isDescending ? high : low), isDescending, visit, skip, bound);
  }

  eachOid(range: KeyRange, visit: (oid: number) => boolean): boolean {
    return this.scan(range, false, (bytes, start, end) => visit(oidOfEntry(bytes, start, end)));
  }

  /** Visits the oids of the entries that have exactly these values, in ascending order. `visit` must not call this. */
  eachOidWith(values: readonly unknown[], visit: (oid: number) => boolean): void {
    const row = this.rowOf(values);
    this.tree.scan(
      row,
      false,
      (bytes, start, end) =>
        startsWith(bytes, start, end, row) &&
        bytes[start + row.length] !== ABOVE_ALL_BYTE &&
        visit(oidOfEntry(bytes, start, end)),
    );
  }

  /** The lowest of those oids. */
  firstOidWith(values: readonly unknown[]): number | undefined {
    const row = this.rowOf(values);
    return this.tree.first(row, (bytes, start, end) =>
      bytes[start + row.length] === ABOVE_ALL_BYTE ? undefined : oidAt(bytes, start + row.length, end),
    );
  }

  count({ low, high }: KeyRange): number {
    return this.tree.count(lowScratch.bytesOf(low), highScratch.bytesOf(high));
  }

  /** Like `count`, but a guess where the tree is of format 1 and has no counts. */
  estimate({ low, high }: KeyRange): number {
    return this.tree.estimate(lowScratch.bytesOf(low), highScratch.bytesOf(high));
  }

  private rowOf(values: readonly unknown[]): Uint8Array {
    return rowScratch.rowOf(this.ignoresCase ? values.map(foldValue) : values);
  }
}

/**
 * The `high` of a range that ends just before `entry`. A downward scan includes its start, so no `high` may equal an
 * entry. An entry ends in a digit of its oid, which can be lowered without a borrow.
 */
export function justBefore(entry: string): string {
  return entry.slice(0, -1) + String.fromCharCode(entry.charCodeAt(entry.length - 1) - 1) + ABOVE_ALL;
}

pinHiddenClass(BTree, undefined, undefined, 0);
pinHiddenClass(
  Scan,
  { pager: { pageCount: 0 } },
  1,
  () => true,
  0,
  () => lowScratch.bytesOf(''),
);
pinHiddenClass(RangeCounter, { pager: { pageCount: 0 } }, true);
