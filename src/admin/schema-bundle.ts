import type { CollectionEntry } from '../../meta/catalog.js';
import { EMPTY_BLOB } from '../../storage/heap/blob.js';
import type { Documents } from '../engine/documents.js';
import type { Session } from '../engine/session.js';

/** Empty where the collection has no schema. */
export function bundleOf(session: Session, entry: CollectionEntry): Buffer {
  return session.volume.blobs.read(entry.schema);
}

/** Takes it on trust that the documents match. */
export function storeBundle(documents: Documents, bundle: Buffer): void {
  const { blobs, catalog } = documents.session.volume;
  const entry = documents.create();
  if (bundle.equals(bundleOf(documents.session, entry))) return;
  blobs.free(entry.schema);
  catalog.put({ ...entry, schema: bundle.length === 0 ? EMPTY_BLOB : blobs.append(EMPTY_BLOB, bundle) });
}
