import { withContext } from '../../storage/error.js';
import type { Cursor } from '../chain/cursor.js';
import { type Pointer, toPointer } from '../pointer/pointer.js';
import { amongInserts } from '../query/index/unique.js';
import type { Documents } from './documents.js';

// Reads and writes by oid, as the public calls mean them.

/** A number that is no oid is simply absent, as one from a URL may be. Another type is a mistake. */
export function checkOid(oid: number): number {
  if (typeof oid === 'number') return oid;
  throw new TypeError(`An oid must be a number, not ${oid === null ? 'null' : typeof oid}`);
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

export function insertMany(documents: Documents, values: Iterable<unknown>): number[] {
  if (typeof values !== 'object' || typeof values?.[Symbol.iterator] !== 'function') {
    throw new TypeError('insertMany takes an array or another iterable of documents');
  }
  return documents.session.write(() => {
    const oids: number[] = [];
    for (const value of values) {
      try {
        oids.push(documents.insert(value));
      } catch (error) {
        const refusal = oids.length === 0 ? error : amongInserts(error, oids[0], (index) => `value ${index}`);
        throw withContext(refusal, `Value ${oids.length} of insertMany`, { index: oids.length });
      }
    }
    return oids;
  });
}
