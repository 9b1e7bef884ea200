import type { PagechainError } from '../../../storage/errors.js';
import { isDamage } from '../../../storage/errors.js';
import type { Cursor } from '../../chain/read/cursor.js';
import type { Documents } from '../../engine/documents.js';
import { type ChainRecord, recordsOf } from './records.js';

/** The records of one document, or the first of them. */
export interface Listing {
  readonly collection: string;
  readonly oid: number;
  readonly records: readonly ChainRecord[];
  readonly isWhole: boolean;
  /** The damage that ended it. The records before that are still worth seeing. */
  readonly damage?: PagechainError;
}

/** Lists up to `limit` records of document `oid`, from the value that `cursor` is on. */
export function listChain(documents: Documents, oid: number, cursor: Cursor, limit: number): Listing {
  const records: ChainRecord[] = [];
  const listing = { collection: documents.name, oid, records, isWhole: false };
  try {
    for (const record of recordsOf(documents.session.builder, cursor)) {
      if (records.length === limit) return listing;
      records.push(record);
    }
  } catch (error) {
    if (isDamage(error)) return { ...listing, damage: error };
    throw error;
  }
  return { ...listing, isWhole: true };
}
