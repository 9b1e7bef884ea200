import type { CollectionEntry } from '../../meta/catalog.js';
import { Directory } from '../../storage/directory/directory.js';
import { PagechainError } from '../../storage/errors.js';
import { Cursor } from '../chain/read/cursor.js';
import { playChain } from '../chain/serialize/play.js';
import { Documents } from '../engine/documents.js';
import type { Session } from '../engine/session.js';
import { copyHistory } from '../history/copy.js';
import { buildIndex } from '../indexes/build.js';
import { buildTextIndex } from '../indexes/text/build.js';
import { indexFilter } from '../query/filter/index-filter.js';
import { bundleOf, storeBundle } from './schema-bundle.js';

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
      for (const entry of source.volume.catalog.all()) copyCollection(source, entry, session);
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
  const directory = new Directory(source.volume.pager, source.volume.space, entry.directory);
  const cursor = new Cursor(source.volume);
  directory.scan(1, directory.nextOid, (oid, address) => {
    // As events, members keep their order and a large document needs no more memory than a small one.
    documents.insertEvents((sink) => playChain(source.builder, cursor.toRoot(oid, address), sink), oid);
    return true;
  });
  documents.directory?.reserve(directory.nextOid);
  for (const index of entry.indexes) buildIndex(documents, index, indexFilter);
  if (entry.textIndex !== undefined) buildTextIndex(documents, entry.textIndex);
  storeBundle(documents, bundleOf(source, entry));
  copyHistory(source.volume, entry, documents);
  if (entry.isDropped) target.volume.catalog.put({ ...documents.create(), isDropped: true });
}
