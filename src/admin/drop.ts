import type { Documents } from '../engine/documents.js';

/** The catalog keeps the emptied directory, so that a collection of the same name gives out no oid again. */
export function dropCollection(documents: Documents): boolean {
  const { session } = documents;
  return session.write(() => {
    if (documents.entry === undefined) return false;
    for (const auxiliary of documents.auxiliaries) auxiliary.drop(documents);
    documents.stored?.scan(1, documents.nextOid, (oid) => documents.delete(oid));
    session.volume.catalog.put({ ...documents.create(), isDropped: true });
    return true;
  });
}
