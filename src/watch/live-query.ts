import type { Documents } from '../engine/documents.js';
import { isIdenticalButForOrder } from '../json/value/equal.js';
import type { Selection } from '../query/arguments/options.js';
import { Finder } from '../query/execute/finder.js';
import { allOf, type Condition, clause } from '../query/filter/condition.js';
import { OneOf } from '../query/filter/tests/equality.js';
import { entriesOf } from '../query/find.js';
import type { Entry } from '../query/types/types.js';
import type { Listener } from '../shared/listener.js';
import { copyOf } from '../values/copy.js';

/** One `find` and its latest result. */
export class LiveQuery {
  private readonly finder: Finder;
  /** A private copy, since the listener may change what it gets. */
  private result: Entry<unknown>[] | undefined = undefined;
  /** The documents of the result, and those that `skip` leaves out before it. `undefined` while that is not known. */
  private window: ReadonlySet<number> | undefined = undefined;

  constructor(
    private readonly documents: Documents,
    private readonly condition: Condition,
    private readonly selection: Selection,
    readonly listener: Listener<Entry<unknown>[]>,
  ) {
    this.finder = new Finder(documents, condition, selection);
  }

  get isCurrent(): boolean {
    return this.window !== undefined;
  }

  /**
   * Brings the result up to date, and returns it if it has changed. `written` has at least the documents that were
   * written since the last call, or is `undefined` if those are not known.
   */
  update(written: readonly number[] | undefined): Entry<unknown>[] | undefined {
    const { window, finder, selection } = this;
    // If reading fails, the next call starts afresh.
    this.window = undefined;
    if (window === undefined || written === undefined) return this.run(this.condition);
    const isConcerned = written.some((oid) => window.has(oid) || finder.matches(oid));
    if (!isConcerned) {
      this.window = window;
      return undefined;
    }
    // Where a document can leave a full window, the one that moves up into it may be any document.
    const mayLeave = (oid: number): boolean => window.has(oid) && (selection.sort.length > 0 || !finder.matches(oid));
    if (window.size >= selection.skip + selection.limit && written.some(mayLeave)) return this.run(this.condition);
    const candidates = clause('oid', new OneOf([...new Set([...window, ...written])]));
    return this.run(allOf([candidates, this.condition]));
  }

  private run(condition: Condition): Entry<unknown>[] | undefined {
    const { documents, selection } = this;
    const { skip } = selection;
    const entries = entriesOf(new Finder(documents, condition, selection));
    const skipped = skip === 0 ? [] : new Finder(documents, condition, { ...selection, skip: 0, limit: skip }).oids();
    this.window = new Set([...skipped, ...entries.map(({ oid }) => oid)]);
    if (isIdenticalButForOrder(this.result, entries)) return undefined;
    this.result = entries.map(({ oid, value }) => ({ oid, value: copyOf(value, false) }));
    return entries;
  }
}
