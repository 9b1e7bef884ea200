import type { CollectionEntry } from '../../meta/catalog-entry.js';
import { PagechainError } from '../../storage/errors.js';
import { playChain } from '../chain/serialize/play.js';
import { Documents } from '../engine/documents.js';
import type { Session } from '../engine/session.js';
import { StoredDocuments } from '../engine/stored-documents.js';
import { withBson } from '../extended/bson-mode.js';

/**
 * Writes the whole database anew over itself, in one transaction. A second connection still sees the last commit
 * meanwhile, and serves as the source, so no temporary file is needed and a crash leaves the old state.
 */
export function compact(session: Session): void {
  if (session.isBusy) {
    throw new PagechainError('BUSY', 'compact cannot run inside a transaction or a snapshot. Call it afterwards');
  }
  const { volume } = session;
  session.write(() => {
    const source = session.fork();
    try {
      volume.startAfresh();
      for (const entry of source.volume.catalog.all()) withBson(() => copyCollection(source, entry, session));
      volume.pager.store.truncate(volume.pager.pageCount);
    } finally {
      source.close();
    }
  });
  volume.pager.store.shrink();
}

function copyCollection(source: Session, entry: CollectionEntry, target: Session): void {
  const documents = new Documents(target, entry.name);
  documents.create();
  const stored = new StoredDocuments(source.volume, entry.directory);
  // As events, members keep their order and a large document needs no more memory than a small one.
  stored.each((oid, root) => documents.insertEvents((sink) => playChain(source.builder, root, sink), oid));
  documents.stored?.reserve(stored.nextOid);
  for (const auxiliary of target.features.auxiliariesOf(entry)) {
    auxiliary.copy(source.volume, entry, documents, { attempt: (_subject, copy) => copy() });
  }
  if (entry.isDropped) target.volume.catalog.put({ ...documents.create(), isDropped: true });
}
