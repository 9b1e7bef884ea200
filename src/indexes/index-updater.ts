import { type IndexEntry, PathTrait } from '../../meta/catalog.js';
import { corrupt } from '../../storage/errors.js';
import type { Cursor } from '../chain/read/cursor.js';
import type { Session } from '../engine/session.js';
import { bytesOf, oidKey } from './key.js';
import { PathMarks } from './path-marks.js';
import { needsCounts, RowCounts } from './row-counts.js';
import { KeyedRows, type Row, Rows } from './rows.js';
import { StoredIndex, startingWith } from './stored-index.js';
import { canCollide, uniqueViolation } from './unique.js';

export const NO_ROWS = new KeyedRows();

/** Writes the entries of one index. */
export class IndexUpdater {
  readonly index: StoredIndex;
  readonly rows: Rows;
  private readonly markedNullPaths: number;

  constructor(
    private readonly session: Session,
    private readonly collectionName: string,
    private readonly entry: IndexEntry,
  ) {
    this.index = StoredIndex.of(session.volume, entry);
    this.rows = new Rows(this.index, session.builder);
    this.markedNullPaths = entry.traits.reduce((all, bits, position) => all | ((bits & PathTrait.Null) << position), 0);
  }

  /** All rows of a document. */
  rowsOf(root: Cursor): KeyedRows {
    return this.rows.of(root);
  }

  countsOf(oid: number): RowCounts {
    return new RowCounts(this.index.tree, oid);
  }

  /** Changes a document's entries from all of its old rows to all of its new ones. */
  change(oid: number, before: KeyedRows, after: KeyedRows): void {
    for (const key of before.keys()) if (!after.has(key)) this.removeEntry(oid, key);
    for (const [key, row] of after) {
      if (before.has(key)) continue;
      this.checkUnique(oid, key, row);
      this.addEntry(oid, key);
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

  /** Throws if the index is unique and another document has the row. */
  checkUnique(oid: number, key: string, row: Row): void {
    if (!this.entry.unique || !canCollide(row)) return;
    this.index.eachOid(startingWith(key), (holder) => {
      if (holder === oid) return true;
      throw uniqueViolation(this.entry.name, row, holder, '. Use another value, or update that document');
    });
  }

  private changeMarks(before: KeyedRows, after: KeyedRows): void {
    if (before.multikeyPaths === after.multikeyPaths && (after.nullPaths & ~this.markedNullPaths) === 0) return;
    const { session, index } = this;
    const marks = session.writeBuffers.get(this, () => new PathMarks(session, this.collectionName, index));
    marks.add(before, -1);
    marks.add(after, 1);
  }
}
