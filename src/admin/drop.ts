import { BTree } from '../../storage/btree/btree.js';
import { EMPTY_BLOB } from '../../storage/heap/blob.js';
import type { Documents } from '../engine/documents.js';
import { dropHistory } from '../history/keep.js';
import { dropTextIndex } from '../indexes/text/definitions.js';

/** The catalog keeps the emptied directory, so that a collection of the same name gives out no oid again. */
export function dropCollection(documents: Documents): boolean {
  const { session } = documents;
  const { pager, space, blobs, catalog } = session.volume;
  return session.write(() => {
    dropHistory(documents);
    if (documents.entry?.textIndex !== undefined) dropTextIndex(documents);
    const { entry, directory } = documents;
    if (entry === undefined || directory === undefined) return false;
    for (const { root } of entry.indexes) new BTree(pager, space, root).destroy();
    blobs.free(entry.schema);
    const bare = { ...entry, indexes: [], schema: EMPTY_BLOB };
    catalog.put(bare);
    directory.scan(1, directory.nextOid, (oid) => documents.delete(oid));
    catalog.put({ ...bare, isDropped: true });
    return true;
  });
}
