import { requireOid } from '../engine/access.js';
import { type Documents, isOid } from '../engine/documents.js';
import type { DocumentId } from '../engine/key.js';
import { logOf } from './keep.js';
import { ChangeEncoder } from './log/encoder.js';
import { sequencesBetween } from './read.js';

/** Each change keeps its place without its edits, so sequences have no gap and watchers go on. */
export function eraseHistory(documents: Documents, id: DocumentId): number {
  return documents.session.write(() => {
    const oid = requireOid(documents, id);
    const log = logOf(documents);
    if (log === undefined || !isOid(oid)) return 0;
    // Trimmed changes may still lie in the pages.
    log.trimAll();
    let count = 0;
    for (const sequence of sequencesBetween(log, oid, log.floor, log.last + 1, true)) {
      const change = log.open(sequence);
      if (change.isErased) break;
      log.replace(sequence, new ChangeEncoder(log, change).erased());
      count++;
    }
    return count;
  });
}
