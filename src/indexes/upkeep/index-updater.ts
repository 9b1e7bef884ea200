import { type IndexEntry, PathTrait } from '../../../meta/catalog-entry.js';
import { corrupt } from '../../../storage/errors.js';
import type { Cursor } from '../../chain/read/cursor.js';
import type { Documents } from '../../engine/documents.js';
import { bytesOf, keyOf } from '../../extended/key-parts.js';
import { KeyScratch, oidKey } from '../keys/key.js';
import { PendingEntries } from '../keys/pending-entries.js';
import { rowOf } from '../rows/document-rows.js';
import type { IndexFilter } from '../rows/index-filter.js';
import { PathMarks } from '../rows/path-marks.js';
import { PlainRowWriter } from '../rows/plain-row-writer.js';
import { needsCounts, RowCounts } from '../rows/row-counts.js';
import { type DocumentMarks, type KeyedRows, NO_ROWS, type Row, Rows } from '../rows/rows.js';
import { StoredIndex, startingWith } from '../rows/stored-index.js';
import { canCollide, uniqueViolation } from '../rows/unique.js';

const removedScratch = new KeyScratch();

/** Writes the entries of one index. */
export class IndexUpdater {
  readonly index: StoredIndex;
  readonly rows: Rows;
  private readonly markedNullPaths: number;
  private readonly plainRows: PlainRowWriter;
  private readonly createPending = (): PendingEntries =>
    new PendingEntries(this.index.tree, this.documents.expiry === undefined);

  constructor(
    private readonly documents: Documents,
    private readonly entry: IndexEntry,
    filter: IndexFilter | undefined,
    /** Is shown each row that a document gets, and throws if it refers to nothing. */
    private readonly checkReference?: (oid: number, key: string, value: unknown) => void,
  ) {
    const { session } = documents;
    this.index = StoredIndex.of(session.volume, entry);
    this.rows = new Rows(this.index, session.builder, filter);
    this.plainRows = new PlainRowWriter(this.index, session.builder);
    this.markedNullPaths = entry.traits.reduce((all, bits, position) => all | ((bits & PathTrait.Null) << position), 0);
  }

  countsOf(oid: number): RowCounts {
    return new RowCounts(this.index.tree, oid);
  }

  /** Enters a new document. Its entries wait with those of the next inserts. Returns the memory that they all take. */
  add(oid: number, root: Cursor): number {
    const { rows, entry, plainRows } = this;
    if (rows.filter?.matches(root, oid) === false) return 0;
    const pending = this.pending();
    if (this.checkReference !== undefined || !plainRows.write(root, pending)) {
      this.addRows(oid, rows.of(root, oid));
    } else {
      this.endEntry(pending, oid, plainRows.canCollide || !entry.nullsDistinct);
      const { nullPaths } = plainRows;
      if ((nullPaths & ~this.markedNullPaths) !== 0) this.changeMarks(NO_ROWS, { multikeyPaths: 0, nullPaths });
    }
    // Whether a document of a partial index has expired is told by its entry.
    if (entry.expireAfterSeconds !== null && entry.filter !== null) this.flush();
    return pending.weight;
  }

  /** Must come before anything but `add` reads or changes the entries. */
  flush(): void {
    this.documents.session.writeBuffers.flushOne(this.entry.root);
  }

  /** Changes a document's entries from all of its old rows to all of its new ones. */
  change(oid: number, before: KeyedRows, after: KeyedRows): void {
    for (const [key] of before) if (!after.has(key)) this.removeEntry(oid, key);
    for (const [key, row] of after) {
      if (before.has(key)) continue;
      this.addEntry(oid, key);
      this.checkRow(oid, key, row);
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
    if (!tree.delete(removedScratch.bytesOf(key + oidKey(oid)))) {
      throw corrupt(tree.root, `the index under it lacks an entry for document ${oid}`);
    }
  }

  /** Throws if a row that an edit has given a document breaks a rule of the index. */
  checkRow(oid: number, key: string, row: Row): void {
    this.checkUnique(oid, key, row);
    this.checkReference?.(oid, key, row[0]);
  }

  /** Throws if the index is unique and another document has the row. An expired document collides with nothing. */
  private checkUnique(oid: number, key: string, row: Row): void {
    if (!this.entry.unique || !canCollide(row, this.entry)) return;
    this.index.eachOid(startingWith(key), (holder) => {
      const { expiry } = this.documents;
      if (holder === oid || expiry?.evict(holder) || expiry?.evict(oid)) return true;
      throw this.violation(row, holder);
    });
  }

  private pending(): PendingEntries {
    return this.documents.session.writeBuffers.get(this.entry.root, this.createPending);
  }

  private addRows(oid: number, keyed: KeyedRows): void {
    for (const [key, row] of keyed) {
      const pending = this.pending();
      pending.writeKey(key);
      this.endEntry(pending, oid, canCollide(row, this.entry));
      this.checkReference?.(oid, key, row[0]);
    }
    if (needsCounts(keyed)) this.countsOf(oid).replace(keyed);
    this.changeMarks(NO_ROWS, keyed);
  }

  /** Adds the oid to the row that has been written, and checks that the row is unique where it must be. */
  private endEntry(pending: PendingEntries, oid: number, mayCollide: boolean): void {
    const isChecked = mayCollide && this.entry.unique;
    const holder = isChecked ? pending.noteRow() : 0;
    const isSuspect = holder !== 0 || (isChecked && pending.mayBeStored());
    const key = isSuspect ? keyOf(pending.bytes, pending.starts[pending.count], pending.size) : undefined;
    pending.writeOid(oid);
    if (key === undefined) return;
    const row = rowOf(this.documents, this.rows, oid, key) as Row;
    // Where documents expire, several may have the row, and the tree can list them all.
    if (this.documents.expiry !== undefined) this.flush();
    else if (holder !== 0) throw this.violation(row, holder);
    this.checkUnique(oid, key, row);
  }

  private violation(row: Row, holder: number): Error {
    return uniqueViolation(this.entry.name, row, holder, '. Use another value, or update that document');
  }

  private changeMarks(before: DocumentMarks, after: DocumentMarks): void {
    if (before.multikeyPaths === after.multikeyPaths && (after.nullPaths & ~this.markedNullPaths) === 0) return;
    const { session, name } = this.documents;
    const marks = session.writeBuffers.get(this, () => new PathMarks(session, name, this.index));
    marks.add(before, -1);
    marks.add(after, 1);
  }
}
