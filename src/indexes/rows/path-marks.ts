// Keeps `multikey` and `traits` of an index's catalog entry true to its documents.
//
// A path stops being multikey when its last array has gone. So the tree counts the documents that make it so, below
// all rows, with the number written as an oid is:
//
//   00 02 | the position of the path | the number of documents, which is above 0

import { type CollectionEntry, type IndexEntry, PathTrait } from '../../../meta/catalog-entry.js';
import { corrupt } from '../../../storage/errors.js';
import type { Session } from '../../engine/session.js';
import type { WriteBuffer } from '../../engine/write-buffers.js';
import { bytesOf } from '../../extended/key-parts.js';
import { oidKey } from '../keys/key.js';
import type { DocumentMarks } from './rows.js';
import { type StoredIndex, startingWith } from './stored-index.js';

const PREFIX = '\x00\x02';

/** What some documents add to an index's marks, or take from them. */
export class MarkTally {
  readonly multikeyCounts: number[];
  nullPaths = 0;

  constructor(pathCount: number) {
    this.multikeyCounts = new Array<number>(pathCount).fill(0);
  }

  add({ multikeyPaths, nullPaths }: DocumentMarks, sign: 1 | -1): void {
    for (let bits = multikeyPaths, position = 0; bits !== 0; bits >>>= 1, position++) {
      this.multikeyCounts[position] += sign * (bits & 1);
    }
    if (sign > 0) this.nullPaths |= nullPaths;
  }

  /** The count entries of an index that holds just these documents. */
  entries(): string[] {
    return this.multikeyCounts.flatMap((count, position) => (count > 0 ? prefixOf(position) + oidKey(count) : []));
  }

  /** `entry` with the marks that these documents need, besides those that it has. */
  marked(entry: IndexEntry): IndexEntry {
    return {
      ...entry,
      multikey: entry.multikey.map((was, position) => was || this.multikeyCounts[position] > 0),
      traits: entry.traits.map((bits, position) => ((this.nullPaths >>> position) & 1 ? bits | PathTrait.Null : bits)),
    };
  }
}

/** The changes of one write call, which are stored together. */
export class PathMarks extends MarkTally implements WriteBuffer {
  constructor(
    private readonly session: Session,
    private readonly collectionName: string,
    private readonly index: StoredIndex,
  ) {
    super(index.paths.length);
  }

  flush(): void {
    const { catalog } = this.session.volume;
    // Another index may have changed the catalog in this same write, so it is asked afresh.
    const collection = catalog.find(this.collectionName) as CollectionEntry;
    const at = collection.indexes.findIndex(({ root }) => root === this.index.entry.root);
    const before = collection.indexes[at];
    const marked = this.marked(before);
    const multikey = marked.multikey.map((was, position) =>
      before.countsArrays && this.multikeyCounts[position] !== 0 ? this.changeCount(position) > 0 : was,
    );
    const isSame = (position: number): boolean =>
      multikey[position] === before.multikey[position] && marked.traits[position] === before.traits[position];
    if (multikey.every((_, position) => isSame(position))) return;
    catalog.put({ ...collection, indexes: collection.indexes.with(at, { ...marked, multikey }) });
  }

  private changeCount(position: number): number {
    const { tree } = this.index;
    const prefix = prefixOf(position);
    let count = 0;
    this.index.eachOid(startingWith(prefix), (stored) => {
      count = stored;
      return false;
    });
    if (count > 0) tree.delete(bytesOf(prefix + oidKey(count)));
    count += this.multikeyCounts[position];
    if (count < 0) throw corrupt(tree.root, 'the index under it counts fewer arrays than its documents have');
    if (count > 0) tree.insert(bytesOf(prefix + oidKey(count)));
    return count;
  }
}

function prefixOf(position: number): string {
  return PREFIX + String.fromCharCode(position);
}
