import { PagechainError, withContext } from '../../storage/errors.js';
import type { ChainNode } from '../chain/edit/tree.js';
import type { Documents } from '../engine/documents.js';
import { flagOption, optionsOf } from '../json/value/options.js';
import { EVERYTHING } from './arguments/options.js';
import { Search } from './execute/search.js';
import type { Condition } from './filter/condition.js';
import { FILTER, parseFilter } from './filter/parse.js';
import type { UpdateResult } from './types/types.js';
import { applyChanges, ElementFinder } from './update/apply.js';
import { parseUpdate } from './update/parse.js';
import type { Subject } from './update/target.js';
import { upsert } from './update/upsert.js';

/** Matches are found this many at a time, since an index cannot be read while it changes. */
const BATCH_SIZE = 2 ** 17;

export function updateOne(documents: Documents, filter: unknown, update: unknown, options: unknown): UpdateResult {
  return updateUpTo(1, documents, explicitFilter(filter), update, options);
}

export function updateMany(documents: Documents, filter: unknown, update: unknown, options: unknown): UpdateResult {
  return updateUpTo(Number.POSITIVE_INFINITY, documents, explicitFilter(filter), update, options);
}

export function deleteMany(documents: Documents, filter: unknown): number {
  const condition = explicitFilter(filter);
  return documents.session.write(() => {
    return eachMatch(documents, condition, Number.POSITIVE_INFINITY, (oid) => documents.delete(oid));
  });
}

function explicitFilter(filter: unknown): Condition {
  if (filter === undefined)
    throw FILTER.refuse('there is none, and a write needs one. To mean every document, pass {}');
  return parseFilter(filter);
}

function updateUpTo(
  limit: number,
  documents: Documents,
  condition: Condition,
  update: unknown,
  options: unknown,
): UpdateResult {
  const allChanges = parseUpdate(update, condition);
  const changes = allChanges.filter((change) => !change.isForInsertOnly);
  const mayInsert = flagOption(optionsOf(options, ['upsert']).upsert, 'upsert');
  const finder = new ElementFinder(documents.session.builder);
  const matching: Subject<ChainNode>['matching'] = (array, wanted) => finder.matching(array.cursor, wanted);

  return documents.session.write(() => {
    let modified = 0;
    const matched = eachMatch(documents, condition, limit, (oid) => {
      try {
        if (documents.edit(oid, (tree) => applyChanges({ tree, matching }, changes))) modified++;
      } catch (error) {
        // A unique violation has the oid of the document that holds the value.
        const position = error instanceof PagechainError && error.oid !== undefined ? {} : { oid };
        throw withContext(error, `Cannot update document ${oid}`, position);
      }
    });
    if (matched > 0 || !mayInsert) return { matched, modified };
    return { matched, modified, upsertedOid: upsert(documents, condition, allChanges) };
  });
}

/** Goes in oid order, so a document that `change` moves in an index is not met again. Returns the count. */
function eachMatch(documents: Documents, condition: Condition, limit: number, change: (oid: number) => void): number {
  const search = new Search(documents, condition, EVERYTHING);
  const { lastOid } = search;
  const size = Math.min(limit, BATCH_SIZE);
  for (let count = 0, next = 1; ; ) {
    const oids = search.take(next, lastOid, size, size < BATCH_SIZE);
    for (const oid of oids) change(oid);
    count += oids.length;
    if (oids.length < size || count >= limit) return count;
    next = oids[size - 1] + 1;
  }
}
