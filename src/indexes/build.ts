import type { IndexDefinition, IndexEntry } from '../../meta/catalog-entry.js';
import { BTree } from '../../storage/btree/btree.js';
import { KeyBatch } from '../../storage/btree/key-batch.js';
import type { Cursor } from '../chain/read/cursor.js';
import type { Documents } from '../engine/documents.js';
import { UNICODE_VERSION } from '../values/unicode/tables.js';
import { KeySorter } from './keys/key-sorter.js';
import { type ProgressListener, progressOf } from './progress.js';
import { Duplicates, eachDocument } from './rows/document-rows.js';
import type { FilterCompiler } from './rows/index-filter.js';
import { MarkTally } from './rows/path-marks.js';
import { PlainRowWriter } from './rows/plain-row-writer.js';
import { countEntriesOf } from './rows/row-counts.js';
import { Rows } from './rows/rows.js';
import { ALL_ENTRIES, StoredIndex } from './rows/stored-index.js';
import { uniqueViolation } from './rows/unique.js';

/** The sorted entries go into the tree in batches of about this many bytes. */
const BATCH_SIZE = 256 * 1024;

/** Fills a new index from the documents and enters it in the catalog. Runs inside `Session.write`. */
export function buildIndex(
  documents: Documents,
  definition: IndexDefinition,
  compileFilter: FilterCompiler,
  onProgress?: ProgressListener,
): void {
  const { session } = documents;
  const { volume } = session;
  const collection = documents.create();
  const unmarked: IndexEntry = {
    ...definition,
    unicodeVersion: definition.unicodeVersion === null ? null : UNICODE_VERSION,
    root: BTree.create(volume.pager, volume.space).root,
    multikey: definition.paths.map(() => false),
    traits: definition.paths.map(() => 0),
    countsArrays: true,
  };
  const index = StoredIndex.of(volume, unmarked);
  const rows = new Rows(index, session.builder, compileFilter(session, unmarked));
  const sorter = new KeySorter(session.workSpace());
  try {
    const tally = gatherEntries(documents, index, rows, sorter, progressOf(documents, onProgress));
    storeEntries(index, sorter, definition.unique ? new Duplicates(documents, rows) : undefined);
    volume.catalog.put({ ...collection, indexes: [...collection.indexes, tally.marked(unmarked)] });
  } finally {
    sorter.close();
  }
}

/** Builds anew each index whose keys were folded by other Unicode tables. */
export function rebuildOutdated(documents: Documents, compileFilter: FilterCompiler): void {
  for (const index of documents.create().indexes) {
    if (StoredIndex.of(documents.session.volume, index).isCurrent) continue;
    destroyIndex(documents, index.name);
    documents.expiry?.removeAll();
    buildIndex(documents, index, compileFilter);
  }
}

/** Frees an index and takes it out of the catalog. */
export function destroyIndex(documents: Documents, name: string): void {
  const { volume, writeBuffers } = documents.session;
  writeBuffers.flush();
  const collection = documents.create();
  const at = collection.indexes.findIndex((index) => index.name === name);
  StoredIndex.of(volume, collection.indexes[at]).tree.destroy();
  volume.catalog.put({ ...collection, indexes: collection.indexes.toSpliced(at, 1) });
}

function gatherEntries(
  documents: Documents,
  index: StoredIndex,
  rows: Rows,
  sorter: KeySorter,
  countDocument: () => void,
): MarkTally {
  const tally = new MarkTally(index.paths.length);
  const plainRows = new PlainRowWriter(index, documents.session.builder);
  const addBookkeeping = (entries: readonly string[]): void => {
    for (const entry of entries) {
      sorter.writeKey(entry);
      sorter.endKey();
    }
  };
  const addDocument = (oid: number, root: Cursor): void => {
    if (rows.filter?.matches(root, oid) === false) return;
    if (plainRows.write(root, sorter)) {
      sorter.writeOid(oid);
      tally.nullPaths |= plainRows.nullPaths;
      return;
    }
    const keyed = rows.of(root, oid);
    for (const key of keyed.keys()) {
      sorter.writeKey(key);
      sorter.writeOid(oid);
    }
    addBookkeeping(countEntriesOf(oid, keyed));
    tally.add(keyed, 1);
  };
  eachDocument(documents, addDocument, () => {
    sorter.spillIfFull();
    countDocument();
    return true;
  });
  addBookkeeping(tally.entries());
  return tally;
}

function storeEntries({ tree, entry }: StoredIndex, sorter: KeySorter, duplicates: Duplicates | undefined): void {
  const batch = new KeyBatch();
  const firstRowByte = ALL_ENTRIES.low.charCodeAt(0);
  sorter.each((bytes, start, end) => {
    const clash = bytes[start] < firstRowByte ? undefined : duplicates?.next(bytes, start, end);
    if (clash !== undefined) {
      const situation = ` and by document ${clash.oid}. Change or delete one of them`;
      throw uniqueViolation(entry.name, clash.row, clash.holder, situation);
    }
    batch.write(bytes, start, end);
    batch.endKey();
    if (batch.size < BATCH_SIZE) return;
    tree.insertBatch(batch);
    batch.truncate(0);
  });
  tree.insertBatch(batch);
}
