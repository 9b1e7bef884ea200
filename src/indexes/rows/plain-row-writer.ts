import { buildObject, type ChainBuilder } from '../../chain/build.js';
import { PathWalker, type Visitor } from '../../chain/paths/path-walker.js';
import { readShortText } from '../../chain/paths/stored-values.js';
import type { Cursor } from '../../chain/read/cursor.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import { foldValue } from '../../values/collation.js';
import type { EntryBatch } from '../keys/entry-batch.js';
import type { StoredIndex } from './stored-index.js';

/**
 * Most documents have one value at each path of an index, and so one row. This writes its keys straight from the
 * records into a batch. It gives up on any other document, which is then left to `Rows`.
 */
export class PlainRowWriter implements Visitor {
  readonly entersArrays = false;
  /** Whether the last row has a value at every path. */
  canCollide = true;
  /** A bit for each path at which the last row has an explicit null. */
  nullPaths = 0;
  private readonly walkers: PathWalker[];
  private readonly ignoresCase: boolean;
  private readonly holdsPlaces: boolean;
  private batch: EntryBatch | undefined = undefined;
  private position = 0;
  private valueCount = 0;

  constructor(
    { entry, paths, ignoresCase }: StoredIndex,
    private readonly builder: ChainBuilder,
  ) {
    this.walkers = paths.map(({ tokens }) => new PathWalker(tokens));
    this.ignoresCase = ignoresCase;
    this.holdsPlaces = entry.sphere !== null;
  }

  /** Returns false, having written nothing, if a path has several values or none, or ends in an array. */
  write(root: Cursor, batch: EntryBatch): boolean {
    const { walkers } = this;
    const start = batch.size;
    let isPlain = !this.holdsPlaces;
    this.batch = batch;
    this.canCollide = true;
    this.nullPaths = 0;
    for (this.position = 0; isPlain && this.position < walkers.length; this.position++) {
      this.valueCount = 0;
      isPlain = !walkers[this.position].some(root, this) && this.valueCount === 1;
    }
    this.batch = undefined;
    if (!isPlain) batch.size = start;
    return isPlain;
  }

  value(at: Cursor): boolean {
    if (this.valueCount++ > 0) return true;
    const batch = this.batch as EntryBatch;
    if (!this.ignoresCase && readShortText(at, batch)) return false;
    const value = buildObject(this.builder, at);
    if (value === null) {
      this.canCollide = false;
      this.nullPaths |= 1 << this.position;
    }
    batch.writeValue(this.ignoresCase ? foldValue(value) : value);
    return false;
  }

  missing(): boolean {
    if (this.valueCount++ > 0) return true;
    this.canCollide = false;
    (this.batch as EntryBatch).writeValue(null);
    return false;
  }

  array(): boolean {
    return true;
  }

  deadEnd(): void {
    this.valueCount += 2;
  }
}

pinHiddenClass(PlainRowWriter, { entry: {}, paths: [] });
