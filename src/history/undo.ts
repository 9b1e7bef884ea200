import type { HistoryEntry } from '../../meta/catalog.js';
import { PagechainError } from '../../storage/errors.js';
import type { Documents } from '../engine/documents.js';
import { withBson } from '../extended/bson-mode.js';
import { excerpt } from '../json/value/scalar.js';
import { joinTokens } from '../json/value/value.js';
import { patchTree } from '../pointer/patch.js';
import { invert, patchOf } from './changes/steps.js';
import type { Change } from './changes/types.js';
import { conflictOf } from './conflict.js';
import { requireLog } from './keep.js';
import type { ChangeDecoder } from './log/decoder.js';
import type { ChangeLog } from './log/log.js';
import { changeOf, roundsBigInts } from './read.js';

/** The change is read from the log, so a copy that went through JSON still restores dates and bytes exactly. */
export function undo(documents: Documents, change: unknown): Change {
  const { sequence, oid: expectedOid } = (typeof change === 'number' ? { sequence: change } : (change ?? {})) as Change;
  if (!Number.isSafeInteger(sequence) || sequence < 1) {
    throw new TypeError('undo takes a change from changes() or watch(), or its sequence');
  }
  // The old values were accepted once, by whichever handle.
  return withBson(() =>
    documents.session.write(() => {
      const log = requireLog(documents, sequence - 1);
      const found: ChangeDecoder | undefined = sequence <= log.last ? log.open(sequence) : undefined;
      if (found === undefined || (expectedOid !== undefined && expectedOid !== found.oid)) {
        const subject = expectedOid === undefined ? '' : ` to document ${expectedOid}`;
        const message = `The collection ${excerpt(documents.name)} has no change ${sequence}${subject}. Check the collection and the sequence`;
        throw new PagechainError('NOT_FOUND', message);
      }
      const { oid, type } = found;
      const steps = found.stepsWithinHeap();
      const undone = undoneRunsOf(documents, log);
      const run = undone.get(oid);
      const isNewest = isNewestInEffect(log, oid, sequence, run);
      const place = conflictOf(documents, log, found, steps, isNewest ? [] : log.sequencesOf(oid, sequence));
      if (place !== undefined) {
        const pointer = joinTokens(place);
        const subject = pointer === '' ? `document ${oid}` : `${excerpt(pointer)} of document ${oid}`;
        const message = `Change ${sequence} cannot be undone, because ${subject} has changed since. Undo the later changes first`;
        throw new PagechainError('CONFLICT', message, { oid, pointer });
      }
      if (type === 'insert') documents.delete(oid);
      else if (type === 'delete') documents.insertAsIs(steps[0].oldValue, oid);
      else documents.edit(oid, (tree) => patchTree(tree, patchOf(invert(steps))));
      if (undone.size >= MAX_UNDONE_RUNS) undone.clear();
      if (isNewest) undone.set(oid, { first: sequence, last: log.last });
      return changeOf(log.open(log.last, roundsBigInts(documents)));
    }),
  );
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
