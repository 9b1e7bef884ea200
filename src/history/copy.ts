import type { CollectionEntry, HistoryEntry } from '../../meta/catalog-entry.js';
import type { Volume } from '../../meta/volume.js';
import { PagechainError } from '../../storage/errors.js';
import { clock } from '../../storage/platform/index.js';
import type { Documents } from '../engine/documents.js';
import { NO_ORIGIN } from './log/encoding.js';
import { MAX_TAIL_COUNT } from './log/head.js';
import { KeyKind, keyOf, parseKey } from './log/keys.js';
import { ChangeLog } from './log/log.js';
import { countTransaction, lastTransaction } from './origin.js';
import { verifyChange } from './verify.js';

/** More histories than a database has, so that `undo` refuses the transaction. */
const UNKNOWN_SPREAD = 2 ** 32;

/** Copies a collection's history to another database. Call it after the documents, so that they are not recorded. */
export function copyHistory(source: Volume, entry: CollectionEntry, target: Documents): void {
  const log = entry.history && new ChangeLog(source, entry.history);
  if (log === undefined) keepFloor(entry, target);
  else copyChanges(log, log.floor, log.last, target);
}

/**
 * Like `copyHistory`, from a damaged file. A history must have no gaps and end with the latest change, so it is kept
 * from the last damaged change on. Returns what was lost, if anything was.
 */
export function salvageHistory(source: Volume, entry: CollectionEntry, target: Documents): string | undefined {
  if (entry.history === undefined) return void keepFloor(entry, target);
  const log = new ChangeLog(source, entry.history);
  const range = unlessDamaged(() => {
    log.head.verify();
    return { floor: log.floor, last: log.last };
  });
  if (range === undefined) {
    const floor = sequenceBeyond(source, entry.history, entry.historyFloor ?? 0);
    copyChanges(log, floor, floor, target);
    return `The history is lost with its latest changes. It starts again after sequence ${floor}`;
  }
  let floor = range.last;
  while (floor > range.floor && unlessDamaged(() => verifyChange(log, floor) >= 0)) floor--;
  copyChanges(log, floor, range.last, target);
  return floor === range.floor ? undefined : `The changes ${range.floor + 1} to ${floor} of the history are lost`;
}

/** Keeps the numbers of transactions from being given out again. Where the counter is damaged, the changes restore it. */
export function keepCounter(source: Volume, target: Documents): void {
  countTransaction(target.session.volume, unlessDamaged(() => lastTransaction(source)) ?? 0);
}

function keepFloor({ historyFloor }: CollectionEntry, target: Documents): void {
  if (historyFloor) target.session.volume.catalog.put({ ...target.create(), historyFloor });
}

function copyChanges(source: ChangeLog, floor: number, last: number, target: Documents): void {
  const { volume } = target.session;
  const { maxChanges, maxAgeSeconds } = source.entry;
  // The copy has no limits while it is filled, so that it keeps exactly what the source has.
  const log = ChangeLog.create(volume, floor, {});
  const trimmed = unlessDamaged(() => (floor === source.floor ? source.trimmed : source.open(floor).origin));
  // If the last change that is left out cannot be read, it may have been of the same transaction as the next one.
  log.notes.trimmed = trimmed ?? (floor < last ? source.open(floor + 1).origin : NO_ORIGIN);
  for (let sequence = floor + 1, previous = 0; sequence <= last; sequence++) {
    let count = 0;
    let fragment = source.fragment(sequence, 0) as Buffer;
    const { oid, origin } = source.open(sequence);
    const { transaction } = origin;
    const meta = source.notes.metaOf(origin);
    if (meta !== undefined) log.notes.putMeta(origin, meta);
    if (transaction !== previous) {
      countTransaction(volume, transaction);
      log.notes.putSpread(transaction, unlessDamaged(() => source.notes.spreadOf(transaction)) ?? UNKNOWN_SPREAD);
      previous = transaction;
    }
    for (let next = source.fragment(sequence, 1); next !== undefined; next = source.fragment(sequence, count + 1)) {
      log.stageFragment(count++, fragment);
      fragment = next;
    }
    log.append(oid, fragment, count, false);
  }
  volume.catalog.put({ ...target.create(), history: { ...log.entry, maxChanges, maxAgeSeconds } });
}

/** A sequence above all that a history without its head can have used, so that a watcher who resumes sees the gap. */
function sequenceBeyond(source: Volume, history: HistoryEntry, floor: number): number {
  let lastInTree: number | undefined;
  unlessDamaged(() => {
    new ChangeLog(source, history).tree.scan(keyOf(KeyKind.ByOid, 0, 0), true, (bytes, start) => {
      lastInTree = parseKey(bytes, start).major;
      return false;
    });
  });
  // Without the tree, the clock serves: no history has had a change in each millisecond since 1970.
  return Math.max(floor, lastInTree ?? clock.wallTime()) + MAX_TAIL_COUNT + 1;
}

function unlessDamaged<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof PagechainError && error.code === 'CORRUPT') return undefined;
    throw error;
  }
}
