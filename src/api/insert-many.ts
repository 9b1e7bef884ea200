import { withContext } from '../../storage/errors.js';
import type { Documents } from '../engine/documents.js';
import loadQuery from '../query/lazy.js';

export function insertMany(documents: Documents, values: Iterable<unknown>): number[] {
  if (typeof values !== 'object' || typeof values?.[Symbol.iterator] !== 'function') {
    throw new TypeError('insertMany takes an array or another iterable of documents');
  }
  return documents.session.insert(() => {
    // Oids follow one another, and an array that grew with them would cost a tenth of a small insert.
    let firstOid = 0;
    let count = 0;
    for (const value of values) {
      try {
        const oid = documents.insert(value);
        if (count++ === 0) firstOid = oid;
      } catch (error) {
        const refusal = count === 0 ? error : loadQuery().amongInserts(error, firstOid, (index) => `value ${index}`);
        throw withContext(refusal, `Value ${count} of insertMany`, { index: count });
      }
    }
    const oids = new Array<number>(count);
    for (let index = 0; index < count; index++) oids[index] = firstOid + index;
    return oids;
  });
}
