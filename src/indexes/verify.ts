import type { IndexEntry } from '../../meta/catalog-entry.js';
import type { Cursor } from '../chain/read/cursor.js';
import type { Documents } from '../engine/documents.js';
import { bytesOf, keyOf } from '../extended/key-parts.js';
import { excerpt } from '../json/value/scalar.js';
import { oidKey, oidOfEntry, oidStart } from './keys/key.js';
import { Duplicates, eachDocument, rowOf } from './rows/document-rows.js';
import type { FilterCompiler, IndexFilter } from './rows/index-filter.js';
import { MarkTally } from './rows/path-marks.js';
import { countEntriesOf, needsCounts, RowCounts } from './rows/row-counts.js';
import { Rows } from './rows/rows.js';
import { ALL_ENTRIES, StoredIndex } from './rows/stored-index.js';

/** Past this many, more reports on one index tell nothing new. */
const MAX_PROBLEMS = 20;

/** Compares an index with the documents. One that waits to be built anew has nothing to agree with. */
export function indexProblems(
  documents: Documents,
  entry: IndexEntry,
  compileFilter: FilterCompiler,
): Iterable<string> {
  const index = StoredIndex.of(documents.session.volume, entry);
  return index.isCurrent ? new Verifier(documents, index, compileFilter(documents.session, entry)).run() : [];
}

class Verifier {
  private readonly problems: string[] = [];
  private readonly rows: Rows;
  private readonly tally: MarkTally;
  /** The entries that belong to a document. Only if the tree has more are they traced back to the documents. */
  private rowCount = 0;
  private bookkeepingCount = 0;

  constructor(
    private readonly documents: Documents,
    private readonly index: StoredIndex,
    filter: IndexFilter | undefined,
  ) {
    this.rows = new Rows(index, documents.session.builder, filter);
    this.tally = new MarkTally(index.paths.length);
  }

  run(): string[] {
    this.checkDocuments();
    if (this.wantsMore) this.checkMarks();
    if (this.index.entry.unique) this.checkUniqueness();
    this.checkSurplus();
    return this.problems;
  }

  private get wantsMore(): boolean {
    return this.problems.length < MAX_PROBLEMS;
  }

  private report(problem: string): void {
    this.problems.push(`The index ${excerpt(this.index.entry.name)} of ${excerpt(this.documents.name)} ${problem}`);
  }

  private checkDocuments(): void {
    const { tree } = this.index;
    const check = (oid: number, root: Cursor): void => {
      const keyed = this.rows.of(root, oid);
      const presentCount = [...keyed.keys()].filter((key) => tree.has(bytesOf(key + oidKey(oid)))).length;
      if (presentCount < keyed.size) this.report(`lacks an entry for document ${oid}`);
      this.rowCount += presentCount;
      this.tally.add(keyed, 1);
      const stored = needsCounts(keyed) ? new RowCounts(tree, oid).entries() : [];
      if (stored.length > 0 && stored.join() !== countEntriesOf(oid, keyed).sort().join()) {
        this.report(`miscounts the elements of document ${oid}`);
      }
      this.bookkeepingCount += stored.length;
    };
    eachDocument(this.documents, check, () => this.wantsMore);
  }

  private checkMarks(): void {
    const { entry, tree } = this.index;
    const { multikey, traits } = this.tally.marked(entry);
    entry.paths.forEach((path, at) => {
      if (multikey[at] !== entry.multikey[at]) this.report(`is not marked for the arrays at ${excerpt(path)}`);
      if (traits[at] !== entry.traits[at]) this.report(`is not marked for the nulls at ${excerpt(path)}`);
    });
    const counts = entry.countsArrays ? this.tally.entries() : [];
    const isCounted =
      counts.every((count) => tree.has(bytesOf(count))) &&
      tree.count(undefined, bytesOf(ALL_ENTRIES.low)) === this.bookkeepingCount + counts.length;
    if (!isCounted) this.report('miscounts its arrays');
  }

  private checkUniqueness(): void {
    const duplicates = new Duplicates(this.documents, this.rows);
    this.index.scan(ALL_ENTRIES, false, (bytes, start, end) => {
      const clash = duplicates.next(bytes, start, end);
      if (clash !== undefined) this.report(`is unique, but documents ${clash.holder} and ${clash.oid} share a value`);
      return this.wantsMore;
    });
  }

  private checkSurplus(): void {
    const { tree } = this.index;
    const first = bytesOf(ALL_ENTRIES.low);
    let surplus = tree.count(first) - this.rowCount;
    tree.scan(first, false, (bytes, start, end) => {
      if (surplus <= 0 || !this.wantsMore) return false;
      const oid = oidOfEntry(bytes, start, end);
      if (rowOf(this.documents, this.rows, oid, keyOf(bytes, start, oidStart(bytes, start, end))) === undefined) {
        this.report(`has an entry for document ${oid} that does not belong`);
        surplus--;
      }
      return true;
    });
  }
}
