// What every write notes for change streams, whether or not there is one.
import { Timestamp } from '../../../extended/timestamp.js';

/** The `meta` of a write that replaces a document. A history records only the difference, as for an update. */
export const REPLACEMENT = JSON.stringify({ replacement: true });

/** Both parts rise from one commit to the next. */
export function clusterTimeOf(time: number, transaction: number): Timestamp {
  return new Timestamp({ t: Math.floor(time / 1000), i: transaction >>> 0 });
}
