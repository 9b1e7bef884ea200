import type { TextIndexEntry } from '../../../meta/catalog.js';
import { BTree } from '../../../storage/btree/btree.js';
import type { Documents } from '../../engine/documents.js';
import { UNICODE_VERSION } from '../../values/unicode/tables.js';
import { type ProgressListener, progressOf } from '../progress.js';
import { TextHook } from './text-hook.js';

/** Fills a new text index from the documents and enters it in the catalog. Runs inside `Session.write`. */
export function buildTextIndex(
  documents: Documents,
  { name, paths }: Pick<TextIndexEntry, 'name' | 'paths'>,
  onProgress?: ProgressListener,
): void {
  const { session } = documents;
  const { volume } = session;
  const collection = documents.create();
  const { root } = BTree.create(volume.pager, volume.space);
  const textIndex: TextIndexEntry = { name, paths: [...paths], root, unicodeVersion: UNICODE_VERSION };
  const hook = new TextHook(session, textIndex);
  const countDocument = progressOf(documents, onProgress);
  documents.stored?.each((oid, root) => {
    hook.added(oid, root);
    countDocument();
  });
  session.writeBuffers.flush();
  volume.catalog.put({ ...collection, textIndex });
}
