import type { Volume } from '../../meta/volume.js';
import type { Address } from '../../storage/address.js';
import { Directory } from '../../storage/directory/directory.js';
import { Cursor } from '../chain/read/cursor.js';

/** A collection's directory, with the documents that have expired and are not yet removed. Reads for users leave those out. */
export class StoredDocuments extends Directory {
  constructor(
    private readonly volume: Volume,
    head: Address,
  ) {
    super(volume.pager, volume.space, head);
  }

  /** Visits them in oid order, until `visit` returns false. The cursor is valid during the call. */
  each(visit: (oid: number, root: Cursor) => unknown): void {
    const cursor = new Cursor(this.volume);
    this.scan(1, this.nextOid, (oid, address) => visit(oid, cursor.toRoot(oid, address)) !== false);
  }
}
