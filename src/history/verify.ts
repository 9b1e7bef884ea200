import type { Volume } from '../../meta/volume.js';
import { corrupt } from '../../storage/errors.js';
import { buildObject } from '../chain/build.js';
import { storedSizeOf } from '../chain/document.js';
import type { Documents } from '../engine/documents.js';
import { FRAGMENT_SIZE, KeyKind, keyOf, parseKey } from './log/keys.js';
import type { ChangeLog } from './log/log.js';
import { lastTransaction } from './origin.js';
import { metaIn, undoOn } from './read.js';

/** The changes of a larger document are verified, but not replayed, which would build the document in memory. */
const MAX_REPLAYED_SIZE = 4 * 1024 * 1024;

/** Throws `CORRUPT` unless the log's pages, counters, changes and index agree. Calls `claim` with each of its pages. */
export function verifyLog(volume: Volume, log: ChangeLog, claim: (page: number) => void): void {
  const { head, tree, floor, last, entry } = log;
  claim(entry.head);
  tree.verify(claim);
  head.verify();
  const { purged, beforeTail } = head;
  if (purged > floor || floor > last || purged > beforeTail) throw corrupt(entry.head, 'its counters disagree');
  for (let sequence = floor + 1, previous = log.trimmed.transaction; sequence <= last; sequence++) {
    const transaction = verifyChange(log, sequence);
    if (transaction < previous || transaction > lastTransaction(volume)) {
      throw corrupt(entry.root, `change ${sequence} of the history under it is out of the order of transactions`);
    }
    previous = transaction;
  }
  let changeCount = 0;
  let indexedCount = 0;
  tree.scan(undefined, false, (bytes, start) => {
    const { kind, major, minor } = parseKey(bytes, start);
    if (kind > KeyKind.ByOid && kind <= KeyKind.Trimmed && major <= lastTransaction(volume)) return true;
    const sequence = kind === KeyKind.Fragment ? major : minor;
    if (kind > KeyKind.ByOid || !(sequence > purged && sequence <= beforeTail)) {
      throw corrupt(entry.root, `the history under it has a stray key of change ${sequence}`);
    }
    if (kind === KeyKind.ByOid) indexedCount++;
    else if (minor === 0) changeCount++;
    if (kind === KeyKind.ByOid && log.open(sequence).oid !== major) {
      throw corrupt(entry.root, `the history under it lists change ${sequence} for the wrong document`);
    }
    return true;
  });
  if (changeCount !== indexedCount) throw corrupt(entry.root, 'the history under it lacks an index entry');
}

/** Throws `CORRUPT` unless a change and its meta can be read. Returns its transaction. */
export function verifyChange(log: ChangeLog, sequence: number): number {
  const change = log.open(sequence);
  change.verify();
  const meta = log.notes.metaOf(change.origin);
  if (meta !== undefined) metaIn(log, meta);
  return change.origin.transaction;
}

/** Throws `CORRUPT` unless the changes of each document can be undone, from the document as it is to the oldest one. */
export function verifyReplay(documents: Documents, log: ChangeLog): void {
  const inTail = new Set<number>();
  for (let sequence = log.head.beforeTail + 1; sequence <= log.last; sequence++) {
    inTail.add(log.open(sequence).oid);
  }
  for (let oid = nextIndexedOid(log, 0); oid !== 0; oid = nextIndexedOid(log, oid)) {
    inTail.delete(oid);
    replay(documents, log, oid);
  }
  for (const oid of inTail) replay(documents, log, oid);
}

function nextIndexedOid({ tree }: ChangeLog, after: number): number {
  let oid = 0;
  tree.scan(keyOf(KeyKind.ByOid, after + 1, 0), false, (bytes, start) => {
    const { kind, major } = parseKey(bytes, start);
    if (kind === KeyKind.ByOid && major > after && Number.isSafeInteger(major + 1)) oid = major;
    return false;
  });
  return oid;
}

function replay(documents: Documents, log: ChangeLog, oid: number): void {
  const sequences = log.sequencesOf(oid, log.floor).reverse();
  const root = documents.openStored(oid);
  if (sequences.length === 0 || (root && storedSizeOf(root) > MAX_REPLAYED_SIZE)) return;
  // Salvage keeps the changes of a document that it could not read.
  if (root === undefined && log.open(sequences[0]).type !== 'delete') return;
  let document = root && buildObject(documents.session.builder, root);
  for (const sequence of sequences) {
    if (log.fragment(sequence, Math.floor(MAX_REPLAYED_SIZE / FRAGMENT_SIZE)) !== undefined) return;
    const change = log.open(sequence);
    if (change.isErased) return;
    document = undoOn(document, change.steps(), log, change);
  }
}
