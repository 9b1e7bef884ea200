import type { Documents } from '../engine/documents.js';
import type { Step } from '../history/changes/steps.js';
import type { ChangeDecoder } from '../history/log/decoder.js';
import type { ChangeLog } from '../history/log/log.js';
import { type ChangeTest, documentAt, type FilterOptions, undoOn } from '../history/read.js';
import { PARSED } from '../json/value/options.js';
import { COLLATION_OPTIONS, OPTIONS, queryOptions } from '../query/arguments/options.js';
import { Row } from '../query/expression/core/row.js';
import type { Condition } from '../query/filter/condition.js';
import { documentMatcher, type Matcher } from '../query/filter/matcher.js';
import { parseFilter } from '../query/filter/parse.js';
import { plainMatcher } from '../query/filter/plain-matcher.js';
import type { MatchOptions } from '../query/types/types.js';
import { parseCollation } from '../values/collation.js';
import type { Collation } from '../values/order.js';

/** Tells whether a document matched a filter just before a change or just after it, however it has changed since. */
export class ChangeFilter implements ChangeTest {
  private readonly stored: Matcher;
  /** For the earlier versions of a document. */
  private readonly plain: (row: Row) => boolean;
  /** The top-level fields that the filter reads, or `undefined` if it may read any. */
  private readonly fields: ReadonlySet<string> | undefined;
  /** For the changes that the watcher has not reached yet, and whose document has been worked through. */
  private readonly verdicts = new Map<number, boolean>();

  constructor(
    private readonly documents: Documents,
    filter: unknown,
    collation: Collation,
  ) {
    const condition = parseFilter(filter, collation);
    const fields = new Set<string>();
    this.stored = documentMatcher(condition, documents.session.builder, collation);
    this.plain = plainMatcher(condition, collation);
    this.fields = collectFields(condition, fields) ? fields : undefined;
  }

  /** A change whose values were erased is accepted, since it may have matched. */
  accepts(log: ChangeLog, { oid, sequence, isErased }: ChangeDecoder, oldest: number = sequence): boolean {
    if (!isErased && !this.verdicts.has(sequence)) this.judgeFrom(log, oid, oldest);
    const verdict = isErased || this.verdicts.get(sequence) === true;
    this.verdicts.delete(sequence);
    return verdict;
  }

  /** Walks back through a document's changes once. The document is built only if a change touches a filtered field. */
  private judgeFrom(log: ChangeLog, oid: number, first: number): void {
    let matches = this.matchesNow(oid);
    let version: { document: unknown } | undefined;
    for (const sequence of log.sequencesOf(oid, first - 1).reverse()) {
      const matchedAfter = matches;
      const change = log.open(sequence);
      if (change.isErased) return;
      const steps = change.type === 'insert' ? undefined : change.steps();
      if (steps === undefined) {
        version = undefined;
        matches = false;
      } else {
        const isTouched = steps.some((step) => this.isTouchedBy(step));
        if (isTouched) version ??= { document: documentAt(this.documents, log, oid, sequence) };
        if (version !== undefined) version.document = undoOn(version.document, steps, log, change);
        if (isTouched) matches = this.plain(new Row().hold(version?.document, oid));
      }
      this.verdicts.set(sequence, matches || matchedAfter);
    }
  }

  private isTouchedBy({ path, from }: Step): boolean {
    const isRead = ([field]: Step['path']): boolean => typeof field !== 'string' || this.fields?.has(field) !== false;
    return isRead(path) || (from !== undefined && isRead(from));
  }

  private matchesNow(oid: number): boolean {
    const root = this.documents.openStored(oid);
    return root !== undefined && this.stored.matches(root, oid);
  }
}

export function changeFilter(documents: Documents, options: FilterOptions): ChangeFilter {
  const given = queryOptions<MatchOptions & { filter: unknown }>(options, { filter: PARSED, ...COLLATION_OPTIONS });
  return new ChangeFilter(documents, given.filter, parseCollation(given, OPTIONS));
}

/** Returns false if the condition is not limited to named fields. */
function collectFields(condition: Condition, fields: Set<string>): boolean {
  if (condition.kind === 'and' || condition.kind === 'or') {
    return condition.parts.every((part) => collectFields(part, fields));
  }
  if (condition.kind === 'not') return collectFields(condition.part, fields);
  if (condition.kind !== 'clause') return false;
  const { subject } = condition;
  if (subject === 'oid') return true;
  if (typeof subject === 'string' || subject.tokens.length === 0) return false;
  fields.add(subject.tokens[0].name);
  return true;
}
