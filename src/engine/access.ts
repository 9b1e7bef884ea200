import { PagechainError } from '../../storage/errors.js';
import type { Cursor } from '../chain/read/cursor.js';
import { isMembers } from '../json/value/members.js';
import { excerpt } from '../json/value/scalar.js';
import { type Pointer, toPointer } from '../pointer/pointer.js';
import { shownValue } from '../values/shown.js';
import type { Documents } from './documents.js';
import type { DocumentId } from './key.js';

// Reads and writes by oid or key, as the public calls mean them.

/** A number that is no oid is simply absent, as one from a URL may be. Another type is a mistake. */
export function checkOid(oid: number): number {
  if (typeof oid === 'number') return oid;
  throw new TypeError(`An oid must be a number, not ${oid === null ? 'null' : typeof oid}. For a key, pass { key }`);
}

/** Returns 0 for a key that no document has. The read or the write must have begun. */
export function oidOf(documents: Documents, id: DocumentId): number {
  if (typeof id === 'number' || !isMembers(id) || !Object.hasOwn(id, 'key')) return checkOid(id as number);
  const { key, entry, name } = documents;
  if (key !== undefined || entry === undefined) return key?.oidOf(id.key) ?? 0;
  const message = `The collection ${excerpt(name)} has no key. Give it one with createIndex(path, { primary: true })`;
  throw new PagechainError('INVALID_VALUE', message);
}

/** Like `oidOf`, with `NOT_FOUND` for an unknown key. */
export function requireOid(documents: Documents, id: DocumentId): number {
  const oid = oidOf(documents, id);
  if (oid !== 0 || typeof id === 'number') return oid;
  const message = `There is no document with the key ${shownValue(id.key)} in the collection ${excerpt(documents.name)}. Check the key`;
  throw new PagechainError('NOT_FOUND', message, { key: id.key });
}

/** Returns `undefined` if there is no such document. */
export function documentAt(documents: Documents, id: DocumentId): unknown {
  const { session } = documents;
  session.refresh();
  const oid = typeof id === 'number' ? id : oidOf(documents, id);
  const address = documents.addressOf(oid);
  return address === 0 ? undefined : session.resultBuilder.document(oid, address);
}

/** Moves `cursor` to a document, or to the value at `pointer` in it. Returns whether there is one. */
export function seek(documents: Documents, cursor: Cursor, id: DocumentId, pointer?: Pointer | string): boolean {
  documents.session.refresh();
  const oid = oidOf(documents, id);
  if (pointer === undefined) return documents.open(oid, cursor) !== undefined;
  const { tokens } = toPointer(pointer);
  if (documents.open(oid, cursor) === undefined) return false;
  for (let at = 0; at < tokens.length; at++) {
    const { name, index } = tokens[at];
    if (!cursor.toToken(name, index ?? -1)) return false;
  }
  return true;
}
