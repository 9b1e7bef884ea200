// Reads an index's rows from the documents, for building it and for checking it.
import { withContext } from '../../storage/errors.js';
import { Cursor } from '../chain/read/cursor.js';
import type { Documents } from '../engine/documents.js';
import { keyOf, oidOfEntry, oidStart } from './key.js';
import type { KeyedRows, Row, Rows } from './rows.js';
import { canCollide } from './unique.js';

export function eachDocument(
  documents: Documents,
  rows: Rows,
  visit: (oid: number, keyed: KeyedRows) => boolean,
): void {
  const cursor = new Cursor(documents.session.volume);
  documents.directory?.scan(1, Number.MAX_SAFE_INTEGER, (oid, address) => {
    let keyed: KeyedRows;
    try {
      keyed = rows.of(cursor.toRoot(oid, address), oid);
    } catch (error) {
      throw withContext(error, `Document ${oid}`, { oid });
    }
    return visit(oid, keyed);
  });
}

export function rowOf(documents: Documents, rows: Rows, oid: number, key: string): Row | undefined {
  const root = documents.openStored(oid);
  return root && rows.of(root, oid).get(key);
}

/** Is shown the entries of a unique index in order, where equal rows are neighbours. */
export class Duplicates {
  private key = '';
  private holder = 0;
  private isExempt = false;

  constructor(
    private readonly documents: Documents,
    private readonly rows: Rows,
  ) {}

  next(bytes: Uint8Array, start: number, end: number): { row: Row; holder: number; oid: number } | undefined {
    const key = keyOf(bytes, start, oidStart(bytes, start, end));
    const oid = oidOfEntry(bytes, start, end);
    if (key !== this.key) {
      this.key = key;
      this.holder = oid;
      this.isExempt = false;
      return undefined;
    }
    const row = this.isExempt ? undefined : rowOf(this.documents, this.rows, oid, key);
    if (row !== undefined && canCollide(row)) return { row, holder: this.holder, oid };
    this.isExempt = true;
    return undefined;
  }
}
