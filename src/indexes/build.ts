import type { IndexDefinition, IndexEntry } from '../../meta/catalog.js';
import { BTree } from '../../storage/btree/btree.js';
import type { Documents } from '../engine/documents.js';
import { UNICODE_VERSION } from '../values/unicode/tables.js';
import { Duplicates, eachDocument } from './document-rows.js';
import type { FilterCompiler } from './index-filter.js';
import { bytesOf, oidKey } from './key.js';
import { KeySorter } from './key-sorter.js';
import { MarkTally } from './path-marks.js';
import { countEntriesOf } from './row-counts.js';
import { Rows } from './rows.js';
import { ALL_ENTRIES, StoredIndex } from './stored-index.js';
import { uniqueViolation } from './unique.js';

/** Fills a new index from the documents and enters it in the catalog. Runs inside `Session.write`. */
export function buildIndex(documents: Documents, definition: IndexDefinition, compileFilter: FilterCompiler): void {
  const { name, paths, unique } = definition;
  const { volume, builder, temporaryFiles } = documents.session;
  const collection = documents.create();
  const tree = BTree.create(volume.pager, volume.space);
  const unmarked: IndexEntry = {
    ...definition,
    unicodeVersion: definition.unicodeVersion === null ? null : UNICODE_VERSION,
    root: tree.root,
    multikey: paths.map(() => false),
    traits: paths.map(() => 0),
    countsArrays: true,
  };
  const rows = new Rows(StoredIndex.of(volume, unmarked), builder, compileFilter(documents.session, unmarked));
  const tally = new MarkTally(paths.length);
  const sorter = new KeySorter(temporaryFiles);
  try {
    eachDocument(documents, rows, (oid, keyed) => {
      const suffix = oidKey(oid);
      // Joined, so that the sorter holds flat strings and not the pieces.
      for (const key of keyed.keys()) sorter.add([key, suffix].join(''));
      for (const entry of countEntriesOf(oid, keyed)) sorter.add(entry);
      tally.add(keyed, 1);
      return true;
    });
    for (const entry of tally.entries()) sorter.add(entry);
    const duplicates = unique ? new Duplicates(documents, rows) : undefined;
    tree.load(entriesOf(sorter.sorted(), name, duplicates));
  } finally {
    sorter.close();
  }
  volume.catalog.put({ ...collection, indexes: [...collection.indexes, tally.marked(unmarked)] });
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

function* entriesOf(keys: Iterable<string>, name: string, duplicates: Duplicates | undefined): Iterable<Uint8Array> {
  for (const key of keys) {
    const bytes = bytesOf(key);
    const clash = key < ALL_ENTRIES.low ? undefined : duplicates?.next(bytes, 0, bytes.length);
    if (clash !== undefined) {
      throw uniqueViolation(
        name,
        clash.row,
        clash.holder,
        ` and by document ${clash.oid}. Change or delete one of them`,
      );
    }
    yield bytes;
  }
}
