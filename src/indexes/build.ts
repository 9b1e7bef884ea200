import { tmpdir } from 'node:os';
import { dirname } from 'node:path';
import type { IndexDefinition, IndexEntry } from '../../meta/catalog.js';
import { BTree } from '../../storage/btree/btree.js';
import { withContext } from '../../storage/errors.js';
import { Cursor } from '../chain/read/cursor.js';
import type { Documents } from '../engine/documents.js';
import { excerpt } from '../json/value/scalar.js';
import { bytesOf, keyOf, oidKey, oidOfEntry, oidStart } from './key.js';
import { KeySorter } from './key-sorter.js';
import { type Row, Rows } from './rows.js';
import { parseIndexPaths, StoredIndex } from './stored-index.js';
import { canCollide, uniqueViolation } from './unique.js';

/** Past this many, more reports on one index tell nothing new. */
const MAX_PROBLEMS = 20;

/** Fills a new index from the documents and enters it in the catalog. Runs inside `Session.write`. */
export function buildIndex(documents: Documents, definition: IndexDefinition): void {
  const { name, paths, unique } = definition;
  const { volume, builder, settings } = documents.session;
  const collection = documents.create();
  const rows = new Rows(name, parseIndexPaths(paths), builder);
  const tree = BTree.create(volume.pager, volume.space);
  const sorter = new KeySorter(settings.file === undefined ? tmpdir() : dirname(settings.file));
  try {
    eachDocument(documents, rows, (oid, keyed) => {
      const suffix = oidKey(oid);
      // Joined, so that the sorter holds flat strings and not the pieces.
      for (const key of keyed.keys()) sorter.add([key, suffix].join(''));
      return true;
    });
    const duplicates = unique ? new Duplicates(documents, rows) : undefined;
    tree.load(entriesOf(sorter.sorted(), name, duplicates));
  } finally {
    sorter.close();
  }
  const index: IndexEntry = { ...definition, root: tree.root, multikey: rows.multikey, countsArrays: false };
  volume.catalog.put({ ...collection, indexes: [...collection.indexes, index] });
}

function* entriesOf(keys: Iterable<string>, name: string, duplicates: Duplicates | undefined): Iterable<Uint8Array> {
  for (const key of keys) {
    const bytes = bytesOf(key);
    const clash = duplicates?.next(bytes, 0, bytes.length);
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

/** Compares an index with the documents. */
export function indexProblems(documents: Documents, entry: IndexEntry): Iterable<string> {
  const { volume, builder } = documents.session;
  const { tree, paths } = StoredIndex.of(volume, entry);
  const rows = new Rows(entry.name, paths, builder);
  const problems: string[] = [];
  const report = (problem: string): void => {
    problems.push(`The index ${excerpt(entry.name)} of ${excerpt(documents.name)} ${problem}`);
  };

  // Counts the entries that belong. Only if the tree has more are they traced back to the documents.
  let surplus = 0;
  eachDocument(documents, rows, (oid, keyed) => {
    const presentCount = [...keyed.keys()].filter((key) => tree.has(bytesOf(key + oidKey(oid)))).length;
    if (presentCount < keyed.size) report(`lacks an entry for document ${oid}`);
    surplus -= presentCount;
    return problems.length < MAX_PROBLEMS;
  });
  rows.multikey.forEach((isMultikey, position) => {
    if (isMultikey && !entry.multikey[position])
      report(`is not marked for the arrays at ${excerpt(entry.paths[position])}`);
  });
  const duplicates = entry.unique ? new Duplicates(documents, rows) : undefined;
  tree.scan(undefined, false, (bytes, start, end) => {
    const clash = duplicates?.next(bytes, start, end);
    if (clash !== undefined) report(`is unique, but documents ${clash.holder} and ${clash.oid} share a value`);
    surplus++;
    return problems.length < MAX_PROBLEMS;
  });
  tree.scan(undefined, false, (bytes, start, end) => {
    if (surplus <= 0 || problems.length >= MAX_PROBLEMS) return false;
    const oid = oidOfEntry(bytes, start, end);
    if (rowOf(documents, rows, oid, keyOf(bytes, start, oidStart(bytes, start, end))) === undefined) {
      report(`has an entry for document ${oid} that does not belong`);
      surplus--;
    }
    return true;
  });
  return problems;
}

function eachDocument(
  documents: Documents,
  rows: Rows,
  visit: (oid: number, keyed: Map<string, Row>) => boolean,
): void {
  const cursor = new Cursor(documents.session.volume);
  documents.directory?.scan(1, Number.MAX_SAFE_INTEGER, (oid, address) => {
    let keyed: Map<string, Row>;
    try {
      keyed = rows.of(cursor.toRoot(oid, address));
    } catch (error) {
      throw withContext(error, `Document ${oid}`, { oid });
    }
    return visit(oid, keyed);
  });
}

function rowOf(documents: Documents, rows: Rows, oid: number, key: string): Row | undefined {
  const root = documents.open(oid);
  return root && rows.of(root).get(key);
}

/** Is shown the entries of a unique index in order, where equal rows are neighbours. */
class Duplicates {
  private key = '';
  private holder = 0;
  private isExempt = false;

  constructor(
    private readonly documents: Documents,
    private readonly rows: Rows,
  ) {}

  next(bytes: Uint8Array, start: number, end: number): { row: Row; holder: number; oid: number } | undefined {
    const key = keyOf(bytes, start, oidStart(bytes, start, end));
    const oid = oidOfEntry(bytes, start, end);
    if (key !== this.key) {
      this.key = key;
      this.holder = oid;
      this.isExempt = false;
      return undefined;
    }
    const row = this.isExempt ? undefined : rowOf(this.documents, this.rows, oid, key);
    if (row !== undefined && canCollide(row)) return { row, holder: this.holder, oid };
    this.isExempt = true;
    return undefined;
  }
}
