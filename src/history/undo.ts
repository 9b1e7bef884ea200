import { PagechainError } from '../../storage/errors.js';
import type { Documents } from '../engine/documents.js';
import { excerpt } from '../json/value/scalar.js';
import { joinTokens } from '../json/value/value.js';
import { patchTree } from '../pointer/patch.js';
import { invert, patchOf } from './changes/steps.js';
import type { Change } from './changes/types.js';
import { conflictOf } from './conflict.js';
import { requireLog } from './keep.js';
import type { ChangeDecoder } from './log/decoder.js';
import { changeOf, roundsBigInts } from './read.js';

/** The change is read from the log, so a copy that went through JSON still restores dates and bytes exactly. */
export function undo(documents: Documents, change: unknown): Change {
  const { sequence, oid: expectedOid } = (typeof change === 'number' ? { sequence: change } : (change ?? {})) as Change;
  if (!Number.isSafeInteger(sequence) || sequence < 1) {
    throw new TypeError('undo takes a change from changes() or watch(), or its sequence');
  }
  return documents.session.write(() => {
    const log = requireLog(documents, sequence - 1);
    const found: ChangeDecoder | undefined = sequence <= log.last ? log.open(sequence) : undefined;
    if (found === undefined || (expectedOid !== undefined && expectedOid !== found.oid)) {
      const subject = expectedOid === undefined ? '' : ` to document ${expectedOid}`;
      const message = `The collection ${excerpt(documents.name)} has no change ${sequence}${subject}. Check the collection and the sequence`;
      throw new PagechainError('NOT_FOUND', message);
    }
    const { oid, type } = found;
    const steps = found.steps();
    const place = conflictOf(documents, log, found, steps);
    if (place !== undefined) {
      const pointer = joinTokens(place);
      const subject = pointer === '' ? `document ${oid}` : `${excerpt(pointer)} of document ${oid}`;
      const message = `Change ${sequence} cannot be undone, because ${subject} has changed since. Undo the later changes first`;
      throw new PagechainError('CONFLICT', message, { oid, pointer });
    }
    if (type === 'insert') documents.delete(oid);
    else if (type === 'delete') documents.insert(steps[0].oldValue, oid);
    else documents.edit(oid, (tree) => patchTree(tree, patchOf(invert(steps))));
    return changeOf(log.open(log.last, roundsBigInts(documents)));
  });
}
