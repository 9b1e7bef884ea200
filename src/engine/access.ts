import type { Cursor } from '../chain/read/cursor.js';
import { type Pointer, toPointer } from '../pointer/pointer.js';
import type { Documents } from './documents.js';

// Reads and writes by oid, as the public calls mean them.

/** A number that is no oid is simply absent, as one from a URL may be. Another type is a mistake. */
export function checkOid(oid: number): number {
  if (typeof oid === 'number') return oid;
  throw new TypeError(`An oid must be a number, not ${oid === null ? 'null' : typeof oid}`);
}

/** Returns `undefined` if there is no such document. */
export function documentAt(documents: Documents, oid: number): unknown {
  checkOid(oid);
  const { session } = documents;
  session.refresh();
  const address = documents.addressOf(oid);
  return address === 0 ? undefined : session.resultBuilder.document(oid, address);
}

/** Moves `cursor` to a document, or to the value at `pointer` in it. Returns whether there is one. */
export function seek(documents: Documents, cursor: Cursor, oid: number, pointer?: Pointer | string): boolean {
  checkOid(oid);
  documents.session.refresh();
  if (pointer === undefined) return documents.open(oid, cursor) !== undefined;
  const { tokens } = toPointer(pointer);
  if (documents.open(oid, cursor) === undefined) return false;
  for (let at = 0; at < tokens.length; at++) {
    const { name, index } = tokens[at];
    if (!cursor.toToken(name, index ?? -1)) return false;
  }
  return true;
}
