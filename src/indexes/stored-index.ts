import type { IndexEntry } from '../../meta/catalog.js';
import type { Volume } from '../../meta/volume.js';
import { BTree, type KeyVisitor } from '../../storage/btree/btree.js';
import { ErrorLocation } from '../values/error-location.js';
import { parsePath, type QueryPath } from '../values/path.js';
import type { Range } from '../values/ranges.js';
import { ABOVE_ALL, bytesOf, compareWithKey, oidOfEntry } from './key.js';

export const INDEX_PATHS = ErrorLocation.rootOf('the paths of the index', 'INVALID_POINTER');

export type KeyRange = Range<string>;

/** `isPoint` says that `prefix` ends with a whole key. */
export function startingWith(prefix: string, isPoint = true): KeyRange {
  return { low: prefix, high: prefix + ABOVE_ALL, isPoint };
}

export function parseIndexPaths(paths: readonly string[]): QueryPath[] {
  return paths.map((path, position) => parsePath(path, INDEX_PATHS.under(position)));
}

/** Each handle has catalog entries of its own, and a changed index gets a new one. */
const opened = new WeakMap<IndexEntry, StoredIndex>();

/** An index of the catalog. An entry of its tree is the keys of a row and then the oid. */
export class StoredIndex {
  readonly paths: readonly QueryPath[];
  readonly tree: BTree;

  private constructor(
    { pager, space }: Volume,
    readonly entry: IndexEntry,
  ) {
    this.paths = parseIndexPaths(entry.paths);
    this.tree = new BTree(pager, space, entry.root);
  }

  static of(volume: Volume, entry: IndexEntry): StoredIndex {
    let index = opened.get(entry);
    if (index === undefined) {
      index = new StoredIndex(volume, entry);
      opened.set(entry, index);
    }
    return index;
  }

  /** Visits the entries of a range. Returns false if `visit` did. */
  scan({ low, high }: KeyRange, isDescending: boolean, visit: KeyVisitor): boolean {
    let goesOn = true;
    // No entry equals `high`, because a bound never ends in an oid there.
    this.tree.scan(bytesOf(isDescending ? high : low), isDescending, (bytes, start, end) => {
      if (isDescending ? compareWithKey(bytes, start, end, low) < 0 : compareWithKey(bytes, start, end, high) >= 0) {
        return false;
      }
      goesOn = visit(bytes, start, end);
      return goesOn;
    });
    return goesOn;
  }

  eachOid(range: KeyRange, visit: (oid: number) => boolean): boolean {
    return this.scan(range, false, (bytes, start, end) => visit(oidOfEntry(bytes, start, end)));
  }
}
