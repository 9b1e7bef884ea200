// The changes of all collections in commit order. Each history is in that order already, so a page of the feed takes a
// binary search in each of them, and a merge.

import { PagechainError } from '../../storage/errors.js';
import { Documents } from '../engine/documents.js';
import type { Session } from '../engine/session.js';
import { COUNT, checkOptions, FLAG, orInfinity, type Rule } from '../json/value/options.js';
import { excerpt } from '../json/value/scalar.js';
import { BUILT_BLOCK_SIZE, HeapGuard } from '../shared/heap.js';
import type { DatabaseChange, DatabaseChangesOptions } from './changes/types.js';
import { logOf, requireChange } from './keep.js';
import type { Moment } from './log/encoding.js';
import type { ChangeLog } from './log/log.js';
import { compareMoments } from './log/notes.js';
import { changeOf, roundsBigInts } from './read.js';

export interface Source {
  readonly documents: Documents;
  readonly log: ChangeLog;
}

/** One change. The changes that an older format recorded share a moment, and are ordered by name and sequence. */
export interface FeedItem extends Source, Moment {
  readonly sequence: number;
}

export type Bound = Moment | FeedItem;

export const BOUND: Rule = [
  (value) => {
    const { collection, sequence } = Object(value) as Partial<DatabaseChange>;
    return COUNT[0](value) || (typeof collection === 'string' && COUNT[0](sequence) && sequence !== 0);
  },
  'the number of a transaction, or a change',
];

export const startOf = (transaction: number): Moment => ({ transaction, position: -1 });
export const endOf = (transaction: number): Moment => ({ transaction, position: Number.POSITIVE_INFINITY });

export function databaseChanges(session: Session, options: unknown): DatabaseChange[] {
  const rules = { after: BOUND, before: BOUND, newestFirst: FLAG, limit: orInfinity(COUNT) };
  const given = checkOptions<DatabaseChangesOptions>(options, rules);
  session.refresh();
  const after = boundOf(session, given.after, endOf);
  const before = boundOf(session, given.before, startOf);
  const sources = sourcesOf(session);
  if (after !== undefined) requireAllAfter(sources, after);
  const guard = new HeapGuard();
  const found: DatabaseChange[] = [];
  for (const item of feedOf(sources, after, before, given.newestFirst === true)) {
    const [change, byteLength] = readItem(item);
    if (found.push(change) === given.limit) break;
    guard.count(BUILT_BLOCK_SIZE + byteLength * 8);
  }
  return found;
}

/** Also returns the size of the stored change. */
export function readItem({ documents, log, sequence }: FeedItem): [DatabaseChange, number] {
  const decoder = log.open(sequence, roundsBigInts(documents));
  return [{ collection: documents.name, ...changeOf(log, decoder) }, decoder.byteLength];
}

export function boundOf(
  session: Session,
  given: DatabaseChangesOptions['after'],
  edgeOf: typeof endOf,
): Bound | undefined {
  if (typeof given !== 'object') return given === undefined ? undefined : edgeOf(given);
  const documents = new Documents(session, given.collection);
  return itemAt({ documents, log: requireChange(documents, given.sequence) }, given.sequence);
}

export function sourcesOf(session: Session): Source[] {
  const keeping = session.volume.catalog.visible().filter(({ history }) => history !== undefined);
  return keeping.map(({ name }) => {
    const documents = new Documents(session, name);
    return { documents, log: logOf(documents) as ChangeLog };
  });
}

export function requireAllAfter(sources: readonly Source[], after: Moment): void {
  for (const { documents, log } of sources) {
    const { trimmed } = log;
    if (trimmed.transaction === 0 || compareMoments(trimmed, after) <= 0) continue;
    const message = `The collection ${excerpt(documents.name)} no longer keeps all changes of transaction ${trimmed.transaction}. Start after that one, or later`;
    throw new PagechainError('NOT_FOUND', message);
  }
}

/** The changes between two bounds, which are left out. Changes that are recorded meanwhile are not among them. */
export function* feedOf(
  sources: readonly Source[],
  after: Bound | undefined,
  before: Bound | undefined,
  newestFirst: boolean,
): Generator<FeedItem> {
  const step = newestFirst ? -1 : 1;
  const runs = sources.flatMap((source) => {
    const low = after ? firstWhere(source, (item) => compare(item, after) > 0) : source.log.floor + 1;
    const high = before ? firstWhere(source, (item) => compare(item, before) >= 0) - 1 : source.log.last;
    return low > high ? [] : [{ next: itemAt(source, newestFirst ? high : low), last: newestFirst ? low : high }];
  });
  while (runs.length > 0) {
    const run = runs.reduce((best, other) => (compare(other.next, best.next) * step < 0 ? other : best));
    yield run.next;
    if (run.next.sequence === run.last) runs.splice(runs.indexOf(run), 1);
    else run.next = itemAt(run.next, run.next.sequence + step);
  }
}

function itemAt({ documents, log }: Source, sequence: number): FeedItem {
  const { transaction, position } = log.open(sequence).origin;
  return { documents, log, sequence, transaction, position };
}

function compare(item: FeedItem, bound: Bound): number {
  const order = compareMoments(item, bound);
  if (order !== 0 || item.transaction > 0 || !('sequence' in bound)) return order;
  const [name, other] = [item.documents.name, bound.documents.name];
  return name === other ? item.sequence - bound.sequence : name < other ? -1 : 1;
}

/** The first sequence that passes, or the one after the last. A watcher asks about the newest, so those come first. */
function firstWhere(source: Source, passes: (item: FeedItem) => boolean): number {
  let low = source.log.floor + 1;
  let high = source.log.last + 1;
  for (let reach = 1; low < high; reach *= 2) {
    const middle = Math.max(high - reach, Math.floor((low + high) / 2));
    if (passes(itemAt(source, middle))) high = middle;
    else low = middle + 1;
  }
  return low;
}
