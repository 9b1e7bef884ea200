import type { CollectionEntry, IndexEntry } from '../../meta/catalog.js';
import { corrupt } from '../../storage/errors.js';
import type { Cursor } from '../chain/read/cursor.js';
import type { Session } from '../engine/session.js';
import { bytesOf, oidKey } from './key.js';
import { needsCounts, RowCounts } from './row-counts.js';
import { type Row, Rows } from './rows.js';
import { StoredIndex, startingWith } from './stored-index.js';
import { canCollide, uniqueViolation } from './unique.js';

export type KeyedRows = ReadonlyMap<string, Row>;

export const NO_ROWS: KeyedRows = new Map();

/** Writes the entries of one index. */
export class IndexUpdater {
  readonly index: StoredIndex;
  readonly rows: Rows;

  constructor(
    private readonly session: Session,
    private readonly collectionName: string,
    private readonly entry: IndexEntry,
  ) {
    this.index = StoredIndex.of(session.volume, entry);
    this.rows = new Rows(entry.name, this.index.paths, session.builder);
  }

  /** All rows of a document. */
  rowsOf(root: Cursor): KeyedRows {
    const { multikey } = this.rows;
    multikey.fill(false);
    const rows = this.rows.of(root);
    if (multikey.some((isMultikey, position) => isMultikey && !this.entry.multikey[position])) this.markMultikey();
    return rows;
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

  /** Another index may have changed the catalog in this same write, so it is asked afresh. */
  private markMultikey(): void {
    const { catalog } = this.session.volume;
    const collection = catalog.find(this.collectionName) as CollectionEntry;
    const indexes = collection.indexes.map((index) => {
      if (index.root !== this.entry.root) return index;
      return { ...index, multikey: index.multikey.map((was, position) => was || this.rows.multikey[position]) };
    });
    catalog.put({ ...collection, indexes });
  }
}
