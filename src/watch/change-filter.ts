import { MemoryStore } from '../../storage/stores/memory-store.js';
import { Documents } from '../engine/documents.js';
import { Session } from '../engine/session.js';
import { settingsFor } from '../engine/settings.js';
import type { Step } from '../history/changes/steps.js';
import type { ChangeDecoder } from '../history/log/decoder.js';
import type { ChangeLog } from '../history/log/log.js';
import { documentAt, storedRoot, undoOn } from '../history/read.js';
import type { Condition } from '../query/filter/condition.js';
import { documentMatcher, type Matcher } from '../query/filter/matcher.js';
import { parseFilter } from '../query/filter/parse.js';
import type { Collation } from '../values/order.js';

/** Tells whether a document matched a filter just before a change or just after it, however it has changed since. */
export class ChangeFilter {
  private readonly current: StoredMatcher;
  /** Filters run on stored documents, so an earlier version is put into a database in memory to be tested. */
  private scratch: StoredMatcher | undefined = undefined;
  /** The top-level fields that the filter reads, or `undefined` if it may read any. */
  private readonly fields: ReadonlySet<string> | undefined;
  /** For the changes that the watcher has not reached yet, and whose document has been worked through. */
  private readonly verdicts = new Map<number, boolean>();

  constructor(documents: Documents, filter: unknown, collation: Collation) {
    const condition = parseFilter(filter, collation);
    const fields = new Set<string>();
    this.current = new StoredMatcher(documents, condition, collation);
    this.fields = collectFields(condition, fields) ? fields : undefined;
  }

  /** Ask once for each change, in order. */
  accepts(log: ChangeLog, { oid, sequence }: ChangeDecoder): boolean {
    if (!this.verdicts.has(sequence)) this.judgeFrom(log, oid, sequence);
    const verdict = this.verdicts.get(sequence) === true;
    this.verdicts.delete(sequence);
    return verdict;
  }

  /** Walks back through a document's changes once. The document is built only if a change touches a filtered field. */
  private judgeFrom(log: ChangeLog, oid: number, first: number): void {
    const { current } = this;
    let matches = current.matches(oid);
    let version: { document: unknown } | undefined;
    for (const sequence of log.sequencesOf(oid, first - 1).reverse()) {
      const matchedAfter = matches;
      const change = log.open(sequence);
      const steps = change.type === 'insert' ? undefined : change.steps();
      if (steps === undefined) {
        version = undefined;
        matches = false;
      } else {
        const isTouched = steps.some((step) => this.isTouchedBy(step));
        if (isTouched) version ??= { document: documentAt(current.documents, log, oid, sequence) };
        if (version !== undefined) version.document = undoOn(version.document, steps, log, change);
        if (isTouched) matches = this.matchesValue(oid, version?.document);
      }
      this.verdicts.set(sequence, matches || matchedAfter);
    }
  }

  private isTouchedBy({ path, from }: Step): boolean {
    const isRead = ([field]: Step['path']): boolean => typeof field !== 'string' || this.fields?.has(field) !== false;
    return isRead(path) || (from !== undefined && isRead(from));
  }

  private matchesValue(oid: number, document: unknown): boolean {
    this.scratch ??= new StoredMatcher(scratchCollection(), this.current.condition, this.current.collation);
    const { scratch } = this;
    return scratch.documents.session.write(() => {
      scratch.documents.insert(document, oid);
      const matches = scratch.matches(oid);
      scratch.documents.delete(oid);
      return matches;
    });
  }
}

function scratchCollection(): Documents {
  const session = new Session(
    new MemoryStore(),
    settingsFor(),
    () => [],
    () => undefined,
  );
  return new Documents(session, 'scratch');
}

class StoredMatcher {
  private matcher: Matcher | undefined = undefined;
  private epoch = 0;

  constructor(
    readonly documents: Documents,
    readonly condition: Condition,
    readonly collation: Collation,
  ) {}

  matches(oid: number): boolean {
    const { builder, volume } = this.documents.session;
    // A matcher remembers the ids of layouts, which a rollback or a compaction can give to others.
    if (this.matcher === undefined || this.epoch !== volume.meta.epoch) {
      this.matcher = documentMatcher(this.condition, builder, this.collation);
      this.epoch = volume.meta.epoch;
    }
    const root = storedRoot(this.documents, oid);
    return root !== undefined && this.matcher.matches(root, oid);
  }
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
