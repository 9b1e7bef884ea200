import { type IndexEntry, PathTrait } from '../../meta/catalog.js';
import { corrupt } from '../../storage/errors.js';
import type { Documents } from '../engine/documents.js';
import type { IndexFilter } from './index-filter.js';
import { bytesOf, oidKey } from './key.js';
import { PathMarks } from './path-marks.js';
import { needsCounts, RowCounts } from './row-counts.js';
import { type KeyedRows, type Row, Rows } from './rows.js';
import { StoredIndex, startingWith } from './stored-index.js';
import { canCollide, uniqueViolation } from './unique.js';

/** Writes the entries of one index. */
export class IndexUpdater {
  readonly index: StoredIndex;
  readonly rows: Rows;
  private readonly markedNullPaths: number;

  constructor(
    private readonly documents: Documents,
    private readonly entry: IndexEntry,
    filter: IndexFilter | undefined,
  ) {
    const { session } = documents;
    this.index = StoredIndex.of(session.volume, entry);
    this.rows = new Rows(this.index, session.builder, filter);
    this.markedNullPaths = entry.traits.reduce((all, bits, position) => all | ((bits & PathTrait.Null) << position), 0);
  }

  countsOf(oid: number): RowCounts {
    return new RowCounts(this.index.tree, oid);
  }

  /** Changes a document's entries from all of its old rows to all of its new ones. */
  change(oid: number, before: KeyedRows, after: KeyedRows): void {
    for (const key of before.keys()) if (!after.has(key)) this.removeEntry(oid, key);
    for (const [key, row] of after) {
      if (before.has(key)) continue;
      this.addEntry(oid, key);
      this.checkUnique(oid, key, row);
    }
    if (needsCounts(before) || needsCounts(after)) this.countsOf(oid).replace(after);
    this.changeMarks(before, after);
  }

  /** Returns false if the document had the row already. */
  addEntry(oid: number, key: string): boolean {
    return this.index.tree.insert(bytesOf(key + oidKey(oid)));
  }

  removeEntry(oid: number, key: string): void {
    const { tree } = this.index;
    if (!tree.delete(bytesOf(key + oidKey(oid)))) {
      throw corrupt(tree.root, `the index under it lacks an entry for document ${oid}`);
    }
  }

  /** Throws if the index is unique and another document has the row. An expired document collides with nothing. */
  checkUnique(oid: number, key: string, row: Row): void {
    if (!this.entry.unique || !canCollide(row)) return;
    this.index.eachOid(startingWith(key), (holder) => {
      const { expiry } = this.documents;
      if (holder === oid || expiry?.evict(holder) || expiry?.evict(oid)) return true;
      throw uniqueViolation(this.entry.name, row, holder, '. Use another value, or update that document');
    });
  }

  private changeMarks(before: KeyedRows, after: KeyedRows): void {
    if (before.multikeyPaths === after.multikeyPaths && (after.nullPaths & ~this.markedNullPaths) === 0) return;
    const { session, name } = this.documents;
    const marks = session.writeBuffers.get(this, () => new PathMarks(session, name, this.index));
    marks.add(before, -1);
    marks.add(after, 1);
  }
}
