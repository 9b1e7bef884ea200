// Reads an index's rows from the documents, for building it and for checking it.

import { compareBytes, KeyBatch } from '../../../storage/btree/key-batch.js';
import { withContext } from '../../../storage/errors.js';
import type { Cursor } from '../../chain/read/cursor.js';
import type { Documents } from '../../engine/documents.js';
import { keyOf } from '../../extended/key-parts.js';
import { oidOfEntry, oidStart } from '../keys/key.js';
import type { Row, Rows } from './rows.js';
import { canCollide } from './unique.js';

/** Reads each document, the expired ones too, while `goesOn` says so. An error of `read` gets the document's oid. */
export function eachDocument(
  documents: Documents,
  read: (oid: number, root: Cursor) => void,
  goesOn: () => boolean,
): void {
  documents.stored?.each((oid, root) => {
    try {
      read(oid, root);
    } catch (error) {
      throw withContext(error, `Document ${oid}`, { oid });
    }
    return goesOn();
  });
}

export function rowOf(documents: Documents, rows: Rows, oid: number, key: string): Row | undefined {
  const root = documents.openStored(oid);
  return root && rows.of(root, oid).get(key);
}

/** Is shown the entries of a unique index in order, where equal rows are neighbours. */
export class Duplicates {
  /** Holds the row of the entry before. */
  private readonly previous = new KeyBatch();
  private holder = 0;
  private isExempt = false;

  constructor(
    private readonly documents: Documents,
    private readonly rows: Rows,
  ) {}

  next(bytes: Uint8Array, start: number, end: number): { row: Row; holder: number; oid: number } | undefined {
    const { previous } = this;
    const rowEnd = oidStart(bytes, start, end);
    const oid = oidOfEntry(bytes, start, end);
    if (compareBytes(bytes, start, rowEnd, previous.bytes, 0, previous.size) !== 0) {
      previous.size = 0;
      previous.write(bytes, start, rowEnd);
      this.holder = oid;
      this.isExempt = false;
      return undefined;
    }
    const row = this.isExempt ? undefined : rowOf(this.documents, this.rows, oid, keyOf(bytes, start, rowEnd));
    if (row !== undefined && canCollide(row, this.rows.entry)) return { row, holder: this.holder, oid };
    this.isExempt = true;
    return undefined;
  }
}
