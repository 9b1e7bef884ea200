import { BTree } from '../../../storage/btree/btree.js';
import type { Documents } from '../../engine/documents.js';
import { type ProgressListener, progressOf } from '../progress.js';
import { TextHook } from './text-hook.js';
import {
  decode,
  encode,
  isOutdated,
  type TextDefinition,
  type TextIndex,
  textIndexesIn,
  treeOf,
} from './text-index.js';

/** Fills a new text index from the documents and enters it in the catalog. Runs inside `Session.write`. */
export function buildTextIndex(documents: Documents, definition: TextDefinition, onProgress?: ProgressListener): void {
  const { session } = documents;
  const { volume } = session;
  const entry = encode(definition, BTree.create(volume.pager, volume.space).root);
  const hook = new TextHook(session, decode(entry));
  const countDocument = progressOf(documents, onProgress);
  documents.stored?.each((oid, root) => {
    hook.added(oid, root);
    countDocument();
  });
  session.writeBuffers.flushOne(entry.root);
  const collection = documents.create();
  volume.catalog.put({ ...collection, otherIndexes: [...collection.otherIndexes, entry] });
}

export function destroyTextIndex(documents: Documents, index: TextIndex): void {
  const { session } = documents;
  treeOf(session, index).destroy();
  const collection = documents.create();
  session.volume.catalog.put({
    ...collection,
    textIndex: index.isFormat2 ? undefined : collection.textIndex,
    otherIndexes: collection.otherIndexes.filter(({ name }) => name !== index.name),
  });
}

export function rebuildOutdated(documents: Documents, onProgress?: ProgressListener): void {
  for (const index of textIndexesIn(documents.create()).filter(isOutdated)) {
    destroyTextIndex(documents, index);
    buildTextIndex(documents, index, onProgress);
  }
}
