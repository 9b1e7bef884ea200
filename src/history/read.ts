import { corrupt, PagechainError } from '../../storage/errors.js';
import { buildObject } from '../chain/build.js';
import { oidOf } from '../engine/access.js';
import { type Documents, isOid } from '../engine/documents.js';
import type { DocumentId } from '../engine/key.js';
import { COUNT, checkOptions, orInfinity, PARSED } from '../json/value/options.js';
import { BUILT_BLOCK_SIZE, HeapGuard } from '../shared/heap.js';
import { applySteps, invert, MISMATCH, patchOf, type Step } from './changes/steps.js';
import type { Change, ChangesOptions } from './changes/types.js';
import { logOf, requireLog } from './keep.js';
import type { ChangeDecoder } from './log/decoder.js';
import type { ChangeLog } from './log/log.js';

export function changes(documents: Documents, options: unknown): Change[] {
  const given = checkOptions<ChangesOptions>(options, { after: COUNT, oid: PARSED, limit: orInfinity(COUNT) });
  const { after } = given;
  const limit = given.limit || Number.POSITIVE_INFINITY;
  const { session } = documents;
  session.refresh();
  const oid = given.oid === undefined ? undefined : oidOf(documents, given.oid);
  const hasBeenKept = (session.volume.catalog.find(documents.name)?.historyFloor ?? 0) > 0;
  const log = after !== undefined && hasBeenKept ? requireLog(documents) : logOf(documents);
  if (log === undefined) return [];
  const start = after ?? log.floor;
  requireLog(documents, start);
  const guard = new HeapGuard();
  const read = (sequence: number): Change => {
    const decoder = log.open(sequence, roundsBigInts(documents));
    const change = changeOf(decoder);
    guard.count(BUILT_BLOCK_SIZE + decoder.byteLength * 8);
    return change;
  };
  if (oid !== undefined) return isOid(oid) ? log.sequencesOf(oid, start, limit).map(read) : [];
  const found: Change[] = [];
  for (let sequence = start + 1; sequence <= log.last && found.length < limit; sequence++) found.push(read(sequence));
  return found;
}

export function getAt(documents: Documents, id: DocumentId, sequence: number): unknown {
  checkCount(sequence, 'A sequence');
  documents.session.refresh();
  const oid = oidOf(documents, id);
  const log = requireLog(documents, sequence);
  return isOid(oid) ? documentAt(documents, log, oid, sequence, roundsBigInts(documents)) : undefined;
}

/** Undoes a document's later changes on a copy of it. The log must have every change above `sequence`. */
export function documentAt(
  documents: Documents,
  log: ChangeLog,
  oid: number,
  sequence: number,
  rounds = false,
): unknown {
  const later = log.sequencesOf(oid, sequence);
  if (later.length > 0 && log.open(later[0]).type === 'insert') return undefined;
  // A delete holds the whole document, so the changes after the first one do not matter.
  const deletedAt = later.findIndex((each) => log.open(each).type === 'delete');
  let document: unknown;
  if (deletedAt >= 0) {
    later.length = deletedAt + 1;
  } else {
    const { builder, resultBuilder } = documents.session;
    // A document that has expired counts too, because history records only its removal.
    const root = documents.openStored(oid);
    if (root === undefined && later.length > 0) {
      const message = `Document ${oid} has changes but is missing, as after a salvage that could not read it. Use changes({ oid })`;
      throw new PagechainError('NOT_FOUND', message, { oid });
    }
    document = root && buildObject(rounds ? resultBuilder : builder, root);
  }
  for (const each of later.reverse()) {
    const change = log.open(each, rounds);
    document = undoOn(document, change.steps(), log, change);
  }
  return document;
}

/** Undoes the steps of a change on a copy of its document, in place, and returns the copy. */
export function undoOn(document: unknown, steps: readonly Step[], log: ChangeLog, change: ChangeDecoder): unknown {
  const before = applySteps(document, invert(steps));
  if (before !== MISMATCH) return before;
  throw misfit(log, change);
}

export function misfit(log: ChangeLog, change: ChangeDecoder): PagechainError {
  return corrupt(log.entry.root, `change ${change.sequence} of its history does not fit document ${change.oid}`);
}

export function changeOf(decoder: ChangeDecoder): Change {
  const { sequence, time, oid, type } = decoder;
  const steps = decoder.steps();
  return { sequence, time: new Date(time), oid, type, patch: patchOf(steps), inverse: patchOf(invert(steps)) };
}

export function roundsBigInts({ session }: Documents): boolean {
  return session.settings.bigIntegers === 'number';
}

function checkCount(value: unknown, subject: string): number {
  if (Number.isSafeInteger(value) && (value as number) >= 0) return value as number;
  throw new TypeError(`${subject} must be a whole number from 0`);
}
