// From the values of an index's paths to the documents that have them.
import { corrupt, type PagechainError } from '../../../storage/errors.js';
import type { Documents } from '../../engine/documents.js';
import { OBJECT_ID } from '../../extended/object-id.js';
import type { StoredIndex } from './stored-index.js';

/** Whether a user's value can be looked up as it is, with nothing to check or to copy. */
export function isSimpleKey(key: unknown): boolean {
  return typeof key === 'string' || Number.isFinite(key) || OBJECT_ID.is(key as object);
}

/** The lowest `limit` oids, without those of expired documents. */
export function oidsWith(
  documents: Documents,
  index: StoredIndex,
  values: readonly unknown[],
  limit: number,
): number[] {
  const oids = lookUp(documents, index, values, limit);
  documents.session.activity.readIndex(documents.name, index.entry.name, oids.length);
  return oids;
}

function lookUp(documents: Documents, index: StoredIndex, values: readonly unknown[], limit: number): number[] {
  const { expiry } = documents;
  if (limit === 1 && expiry === undefined) {
    const oid = index.firstOidWith(values);
    return oid === undefined ? [] : [oid];
  }
  const oids: number[] = [];
  index.eachOidWith(values, (oid) => {
    const root = expiry && documents.openStored(oid);
    if (expiry !== undefined && root === undefined) throw goneFromIndex(index.entry.root, oid);
    return (root !== undefined && expiry?.hasExpired(root, oid)) || oids.push(oid) < limit;
  });
  return oids;
}

export function goneFromIndex(indexRoot: number, oid: number): PagechainError {
  return corrupt(indexRoot, `an index names document ${oid}, which is gone`);
}
