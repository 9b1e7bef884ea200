import type { CollectionEntry, HistoryEntry } from '../../meta/catalog-entry.js';
import { PagechainError } from '../../storage/errors.js';
import type { Documents } from '../engine/documents.js';
import { checkOptions, type OptionRules, orInfinity } from '../json/value/options.js';
import { excerpt } from '../json/value/scalar.js';
import type { DatabaseChange, HistoryInfo, HistoryOptions } from './changes/types.js';
import { ChangeLog } from './log/log.js';

type Limits = Pick<HistoryEntry, 'maxChanges' | 'maxAgeSeconds'>;

export function keepHistory(documents: Documents, options: HistoryOptions | null | undefined): void {
  const limits = options === null ? undefined : parseLimits(options);
  documents.session.write(() => (limits === undefined ? dropHistory(documents) : setLimits(documents, limits)));
}

/** Frees the history. The catalog remembers where it ended, so that no sequence is used twice. */
export function dropHistory(documents: Documents): void {
  const log = logOf(documents);
  if (log === undefined) return;
  // One sequence is skipped for the writes that go unrecorded, so that a reader who resumes later sees the gap.
  const historyFloor = log.last + 1;
  log.destroy();
  documents.session.volume.catalog.put({ ...(documents.entry as CollectionEntry), history: undefined, historyFloor });
}

export function historyInfo(documents: Documents): HistoryInfo | null {
  documents.session.refresh();
  const log = logOf(documents);
  if (log === undefined) return null;
  const { maxChanges, maxAgeSeconds } = log.entry;
  return {
    count: log.last - log.floor,
    lastSequence: log.last,
    ...(maxChanges === undefined ? {} : { maxChanges }),
    ...(maxAgeSeconds === undefined ? {} : { maxAgeSeconds }),
  };
}

export function logOf({ session, entry }: Documents): ChangeLog | undefined {
  return entry?.history && new ChangeLog(session.volume, entry.history);
}

/** The log, which must have every change above `after` if that is given. */
export function requireLog(documents: Documents, after?: number): ChangeLog {
  const log = logOf(documents);
  if (log === undefined) {
    const message = `The collection ${excerpt(documents.name)} keeps no history. Call keepHistory() before the writes that you need`;
    throw new PagechainError('NOT_FOUND', message);
  }
  if (after !== undefined && after < log.floor) {
    const message = `Change ${after + 1} of the collection ${excerpt(documents.name)} is no longer kept. Its history starts after sequence ${log.floor}`;
    throw new PagechainError('NOT_FOUND', message);
  }
  return log;
}

/** The log, which must have that change. If `oid` is given, it must be a change to that document. */
export function requireChange(documents: Documents, sequence: number, given: Partial<DatabaseChange> = {}): ChangeLog {
  const log = requireLog(documents, sequence - 1);
  const { oid } = given;
  if (sequence <= log.last) {
    // Each collection counts its own sequences and oids, so these alone may fit the change of another.
    const found = log.open(sequence);
    const known = {
      oid: found.oid,
      type: found.type,
      transaction: found.origin.transaction,
      collection: documents.name,
    };
    if (Object.entries(known).every(([name, value]) => (given[name as keyof typeof known] ?? value) === value))
      return log;
  }
  const subject = oid === undefined ? '' : ` to document ${oid}`;
  const message = `The collection ${excerpt(documents.name)} has no change ${sequence}${subject}. Check the collection and the sequence`;
  throw new PagechainError('NOT_FOUND', message);
}

function setLimits(documents: Documents, limits: Limits): void {
  const { volume } = documents.session;
  const entry = documents.create();
  const { history } = entry;
  const log =
    history === undefined
      ? ChangeLog.create(volume, entry.historyFloor ?? 0, limits)
      : new ChangeLog(volume, { ...history, ...limits });
  if (
    history === undefined ||
    history.maxChanges !== limits.maxChanges ||
    history.maxAgeSeconds !== limits.maxAgeSeconds
  ) {
    volume.catalog.put({ ...entry, history: log.entry });
  }
  log.trimAll();
}

const RULES: OptionRules<HistoryOptions> = {
  maxChanges: orInfinity([(value) => Number.isSafeInteger(value) && (value as number) > 0, 'a whole number from 1']),
  maxAgeSeconds: [(value) => typeof value === 'number' && value > 0, 'a number above 0'],
};

function parseLimits(options: unknown): Limits {
  const { maxChanges, maxAgeSeconds } = checkOptions(options, RULES);
  const finite = (limit: number | undefined): number | undefined => (Number.isFinite(limit) ? limit : undefined);
  return { maxChanges: finite(maxChanges), maxAgeSeconds: finite(maxAgeSeconds) };
}
