import type { BTree } from '../../../storage/btree/btree.js';
import { DocumentTable } from '../../indexes/text/document-table.js';
import { readTotals, type Totals } from '../../indexes/text/totals.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';

/** How much a match counts in each string of an index. It is good until the tree changes. */
export class Weights {
  readonly table: DocumentTable;
  readonly totals: Totals;
  readonly hasStale: boolean;

  /** `fields` has 0 for a field that is not searched. */
  constructor(
    tree: BTree,
    readonly fields: readonly number[],
  ) {
    this.table = new DocumentTable(tree);
    this.totals = readTotals(tree);
    this.hasStale = this.totals.lastStaleOid > 0;
  }

  get countsEveryPosting(): boolean {
    return !this.hasStale && !this.fields.includes(0);
  }

  of(oid: number, text: number): number {
    const { fields } = this;
    return this.hasStale && this.table.isStale(oid, text) ? 0 : fields[fields.length === 1 ? 0 : text % fields.length];
  }
}

pinHiddenClass(Weights, { scan: () => true }, []);
