import { corrupt, PagechainError } from '../../storage/errors.js';
import { buildObject } from '../chain/build.js';
import { oidOf } from '../engine/access.js';
import { type Documents, isOid } from '../engine/documents.js';
import type { DocumentId } from '../engine/key.js';
import { parse } from '../json/read/parse.js';
import { COUNT, checkOptions, FLAG, type OptionRules, orInfinity, PARSED } from '../json/value/options.js';
import { BUILT_BLOCK_SIZE, HeapGuard } from '../shared/heap.js';
import { applySteps, invert, MISMATCH, patchOf, type Step } from './changes/steps.js';
import type { Change, ChangesOptions } from './changes/types.js';
import { logOf, requireLog } from './keep.js';
import type { ChangeDecoder } from './log/decoder.js';
import type { ChangeLog } from './log/log.js';

/** The options of `changes` that the layers above understand. */
export type FilterOptions = { filter?: unknown; ignoreCase?: unknown; collation?: unknown };

export interface ChangeTest {
  /** Ask once for each change. `oldest` is a sequence back to which the answers are worth preparing. */
  accepts(log: ChangeLog, change: ChangeDecoder, oldest?: number): boolean;
}

const RULES: OptionRules<ChangesOptions & FilterOptions> = {
  after: COUNT,
  before: COUNT,
  newestFirst: FLAG,
  oid: PARSED,
  limit: orInfinity(COUNT),
  filter: PARSED,
  ignoreCase: FLAG,
  collation: PARSED,
};

/** The sequences of one document are looked up this many at a time. */
const OID_BATCH = 256;

export function changes(
  documents: Documents,
  options: unknown,
  testFor: (given: FilterOptions) => ChangeTest,
): Change[] {
  const given = checkOptions(options, RULES);
  const { after, newestFirst = false, filter, ignoreCase, collation } = given;
  const test = filter === undefined ? undefined : testFor({ filter, ignoreCase, collation });
  const { session } = documents;
  session.refresh();
  const oid = given.oid === undefined ? undefined : oidOf(documents, given.oid);
  const hasBeenKept = (session.volume.catalog.find(documents.name)?.historyFloor ?? 0) > 0;
  const log = after !== undefined && hasBeenKept ? requireLog(documents) : logOf(documents);
  if (log === undefined) return [];
  const start = after ?? log.floor;
  requireLog(documents, start);
  if (oid !== undefined && !isOid(oid)) return [];
  const end = Math.min(given.before ?? Number.POSITIVE_INFINITY, log.last + 1);
  const guard = new HeapGuard();
  const found: Change[] = [];
  for (const sequence of sequencesBetween(log, oid, start, end, newestFirst)) {
    const decoder = log.open(sequence, roundsBigInts(documents));
    // A test walks back from the present. Doubling its reach keeps a document with many changes linear.
    const oldest = newestFirst ? Math.max(start + 1, 2 * sequence - log.last) : sequence;
    if (test?.accepts(log, decoder, oldest) === false) continue;
    if (found.push(changeOf(log, decoder)) === given.limit) break;
    guard.count(BUILT_BLOCK_SIZE + decoder.byteLength * 8);
  }
  return found;
}

/** Both bounds are left out. The log may be changed meanwhile. */
export function* sequencesBetween(
  log: ChangeLog,
  oid: number | undefined,
  after: number,
  before: number,
  newestFirst: boolean,
): Generator<number> {
  for (let [low, high] = [after, before]; low + 1 < high; ) {
    if (oid === undefined) {
      yield newestFirst ? --high : ++low;
      continue;
    }
    const batch = newestFirst ? log.newestSequencesOf(oid, low, high, OID_BATCH) : log.sequencesOf(oid, low, OID_BATCH);
    yield* batch.filter((sequence) => sequence < high);
    if (batch.length < OID_BATCH) return;
    if (newestFirst) high = batch[OID_BATCH - 1];
    else low = batch[OID_BATCH - 1];
  }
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
    if (change.isErased) throw erased(change);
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

export function erased({ sequence, oid }: ChangeDecoder): PagechainError {
  return new PagechainError('NOT_FOUND', `The values of change ${sequence} to document ${oid} were erased`, { oid });
}

export function misfit(log: ChangeLog, change: ChangeDecoder): PagechainError {
  return corrupt(log.entry.root, `change ${change.sequence} of its history does not fit document ${change.oid}`);
}

export function changeOf(log: ChangeLog, decoder: ChangeDecoder): Change {
  const { sequence, time, oid, type, origin } = decoder;
  const steps = decoder.steps();
  const [patch, inverse] = [patchOf(steps), patchOf(invert(steps))];
  const change: Change = { sequence, time: new Date(time), oid, type, patch, inverse, transaction: origin.transaction };
  const meta = log.notes.metaOf(origin);
  if (meta !== undefined) change.meta = metaIn(log, meta);
  if (decoder.isErased) change.erased = true;
  return change;
}

export function metaIn(log: ChangeLog, text: string): unknown {
  try {
    return parse(text);
  } catch {
    throw corrupt(log.entry.root, 'the history under it has a meta that is not JSON');
  }
}

export function roundsBigInts({ session }: Documents): boolean {
  return session.settings.bigIntegers === 'number';
}

function checkCount(value: unknown, subject: string): number {
  if (Number.isSafeInteger(value) && (value as number) >= 0) return value as number;
  throw new TypeError(`${subject} must be a whole number from 0`);
}
