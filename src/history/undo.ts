import type { HistoryEntry } from '../../meta/catalog-entry.js';
import { PagechainError } from '../../storage/errors.js';
import { Documents } from '../engine/documents.js';
import { MigrationStep } from '../engine/migration-step.js';
import type { Session } from '../engine/session.js';
import type { Transaction } from '../engine/transaction.js';
import { withBson } from '../extended/bson-mode.js';
import { excerpt } from '../json/value/scalar.js';
import { joinTokens } from '../json/value/value.js';
import { patchTree } from '../pointer/patch.js';
import { invert, patchOf } from './changes/steps.js';
import type { Change, UndoResult } from './changes/types.js';
import { conflictOf } from './conflict.js';
import { endOf, feedOf, type Source, sourcesOf, startOf } from './feed.js';
import { requireChange } from './keep.js';
import type { ChangeLog } from './log/log.js';
import { lastTransaction } from './origin.js';
import { changeOf, erased, roundsBigInts } from './read.js';

/** The change is read from the log, so a copy that went through JSON still restores dates and bytes exactly. */
export function undo(documents: Documents, change: unknown): Change {
  const given = (typeof change === 'number' ? { sequence: change } : (change ?? {})) as Change;
  const { sequence } = given;
  if (!Number.isSafeInteger(sequence) || sequence < 1) {
    throw new TypeError('undo takes a change from changes() or watch(), or its sequence');
  }
  // The old values were accepted once, by whichever handle.
  return withBson(() =>
    documents.session.write(() => {
      const log = requireChange(documents, sequence, given);
      reverse(documents, log, sequence, `Change ${sequence}`);
      return changeOf(log, log.open(log.last, roundsBigInts(documents)));
    }),
  );
}

export function undoTransaction(session: Session, transaction: number): UndoResult {
  if (!Number.isSafeInteger(transaction) || transaction < 1) {
    throw new TypeError("undo takes the number of a transaction, which is a change's transaction");
  }
  const attempt = (defersRules: boolean): UndoResult =>
    withBson(() => session.write(() => reverseAll(session, transaction, defersRules)));
  try {
    return attempt(false);
  } catch (error) {
    // A cascade comes back from its leaves, so its references hold only at the end. Checking then reads whole collections.
    if (error instanceof PagechainError && error.code === 'REFERENCE_VIOLATION') return attempt(true);
    throw error;
  }
}

function reverseAll(session: Session, transaction: number, defersRules: boolean): UndoResult {
  const call = session.current as Transaction;
  const sources = sourcesWithAllOf(session, transaction);
  const step = defersRules ? new MigrationStep('undo', () => undefined) : undefined;
  call.step ??= step;
  call.defersTrimming = true;
  let count = 0;
  for (const { documents, log, sequence } of feedOf(sources, startOf(transaction), endOf(transaction), true)) {
    reverse(documents, log, sequence, `Change ${sequence} of the collection ${excerpt(documents.name)}`);
    count++;
  }
  session.writeBuffers.flush();
  call.step = call.outer?.step;
  for (const name of step?.touched ?? []) new Documents(session, name).enforce();
  for (const { log } of sources) log.trimAll();
  return { transaction: lastTransaction(session.volume), count };
}

function sourcesWithAllOf(session: Session, transaction: number): Source[] {
  const sources = sourcesOf(session).filter(
    (source) => !feedOf([source], startOf(transaction), endOf(transaction), false).next().done,
  );
  const isWhole = ({ log }: Source): boolean =>
    log.trimmed.transaction < transaction && log.notes.spreadOf(transaction) <= sources.length;
  if (sources.length > 0 && sources.every(isWhole)) return sources;
  const message =
    transaction > lastTransaction(session.volume)
      ? `There is no transaction ${transaction}. Take the number from a change`
      : `Not all changes of transaction ${transaction} are still kept, so none is undone`;
  throw new PagechainError('NOT_FOUND', message);
}

function reverse(documents: Documents, log: ChangeLog, sequence: number, name: string): void {
  const found = log.open(sequence);
  if (found.isErased) throw erased(found);
  const { oid, type } = found;
  const steps = found.stepsWithinHeap();
  const undone = undoneRunsOf(documents, log);
  const isNewest = isNewestInEffect(log, oid, sequence, undone.get(oid));
  const place = conflictOf(documents, log, found, steps, isNewest ? [] : log.sequencesOf(oid, sequence));
  if (place !== undefined) {
    const pointer = joinTokens(place);
    const subject = pointer === '' ? `document ${oid}` : `${excerpt(pointer)} of document ${oid}`;
    const message = `${name} cannot be undone, because ${subject} has changed since. Undo the later changes first`;
    throw new PagechainError('CONFLICT', message, { oid, pointer });
  }
  if (type === 'insert') documents.delete(oid);
  else if (type === 'delete') documents.insertAsIs(steps[0].oldValue, oid);
  else documents.edit(oid, (tree) => patchTree(tree, patchOf(invert(steps))));
  if (undone.size >= MAX_UNDONE_RUNS) undone.clear();
  if (isNewest) undone.set(oid, { first: sequence, last: log.last });
}

/** Changes of one document that together changed nothing: some, and then their undoing, newest first. */
interface UndoneRun {
  readonly first: number;
  readonly last: number;
}

const MAX_UNDONE_RUNS = 100_000;

/** By oid. Without these, each undo of a long series would read all that came before it. */
const undoneRuns = new WeakMap<HistoryEntry, { resetCount: number; runs: Map<number, UndoneRun>; clear(): void }>();

/** After a rollback or a failover, the same sequences may be given to other changes. */
function undoneRunsOf({ session }: Documents, { entry }: ChangeLog): Map<number, UndoneRun> {
  const { resetCount } = session.volume.pager;
  let known = undoneRuns.get(entry);
  if (known?.resetCount !== resetCount) {
    const runs = new Map<number, UndoneRun>();
    known = { resetCount, runs, clear: () => runs.clear() };
    undoneRuns.set(entry, known);
  }
  session.current?.onRollback(known.clear);
  return known.runs;
}

function isNewestInEffect(log: ChangeLog, oid: number, sequence: number, run: UndoneRun | undefined): boolean {
  const [next] = log.sequencesOf(oid, sequence, 1);
  return next === undefined || (next === run?.first && log.sequencesOf(oid, run.last, 1).length === 0);
}
