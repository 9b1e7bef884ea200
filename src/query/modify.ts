// The calls that change the documents that match a filter. Each checks all of its arguments first, and then finds and
// changes the documents within one write transaction, so no other process can come between the two.

import { PagechainError, withContext } from '../../storage/errors.js';
import type { Cursor } from '../chain/read/cursor.js';
import type { Documents } from '../engine/documents.js';
import type { Members } from '../json/value/members.js';
import { FLAG, type OptionRules, PARSED } from '../json/value/options.js';
import { BINARY } from '../values/order.js';
import type { After } from './arguments/after.js';
import {
  COLLATION_OPTIONS,
  EVERYTHING,
  matchOptions,
  OPTIONS,
  queryOptions,
  type Selection,
} from './arguments/options.js';
import { Finder } from './execute/finder.js';
import type { Condition } from './filter/condition.js';
import { FILTER } from './filter/parse.js';
import { parseFind } from './filter/request.js';
import type {
  Entry,
  FindOneAndDeleteOptions,
  FindOneAndReplaceOptions,
  FindOneAndUpdateOptions,
  ReplaceOptions,
  UpdateOptions,
  UpdateResult,
} from './types/types.js';
import { type Modification, parseReplacement, parseUpdate } from './update/modification.js';

/** Matches are found this many at a time, since an index cannot be read while it changes. */
const BATCH_SIZE = 2 ** 17;

const REPLACE_OPTIONS: OptionRules<ReplaceOptions> = { upsert: FLAG, ...COLLATION_OPTIONS };
const UPDATE_OPTIONS: OptionRules<UpdateOptions> = { ...REPLACE_OPTIONS, arrayFilters: PARSED };
const FIND_AND_DELETE_OPTIONS: OptionRules<FindOneAndDeleteOptions> = {
  sort: PARSED,
  fields: PARSED,
  ...COLLATION_OPTIONS,
};
const FIND_AND_REPLACE_OPTIONS: OptionRules<FindOneAndReplaceOptions> = {
  ...FIND_AND_DELETE_OPTIONS,
  upsert: FLAG,
  returnDocument: PARSED,
};
const FIND_AND_UPDATE_OPTIONS: OptionRules<FindOneAndUpdateOptions> = {
  ...FIND_AND_REPLACE_OPTIONS,
  arrayFilters: PARSED,
};

/** The checked arguments of a call that updates or replaces. */
interface Request {
  readonly documents: Documents;
  readonly condition: Condition;
  readonly selection: Selection;
  readonly modification: Modification;
  readonly isUpsert: boolean;
  readonly returnsNew: boolean;
}

export function updateOne(documents: Documents, filter: unknown, update: unknown, options: unknown): UpdateResult {
  return modifyUpTo(1, parseRequest(documents, filter, { update }, options, UPDATE_OPTIONS));
}

export function updateMany(documents: Documents, filter: unknown, update: unknown, options: unknown): UpdateResult {
  return modifyUpTo(Number.POSITIVE_INFINITY, parseRequest(documents, filter, { update }, options, UPDATE_OPTIONS));
}

export function replaceOne(documents: Documents, filter: unknown, value: unknown, options: unknown): UpdateResult {
  return modifyUpTo(1, parseRequest(documents, filter, { value }, options, REPLACE_OPTIONS));
}

export function deleteOne(documents: Documents, filter: unknown, options: unknown): number {
  return deleteUpTo(1, documents, filter, options);
}

export function deleteMany(documents: Documents, filter: unknown, options?: unknown): number {
  return deleteUpTo(Number.POSITIVE_INFINITY, documents, filter, options);
}

export function findOneAndUpdate(
  documents: Documents,
  filter: unknown,
  update: unknown,
  options: unknown,
): Entry | undefined {
  return findAndModify(parseRequest(documents, filter, { update }, options, FIND_AND_UPDATE_OPTIONS));
}

export function findOneAndReplace(
  documents: Documents,
  filter: unknown,
  value: unknown,
  options: unknown,
): Entry | undefined {
  return findAndModify(parseRequest(documents, filter, { value }, options, FIND_AND_REPLACE_OPTIONS));
}

export function findOneAndDelete(documents: Documents, filter: unknown, options: unknown): Entry | undefined {
  const { condition, selection } = parseTarget(filter, queryOptions(options, FIND_AND_DELETE_OPTIONS));
  return documents.session.write(() => {
    const finder = new Finder(documents, condition, { ...selection, limit: 1 });
    const [oid] = finder.oids();
    if (oid === undefined) return undefined;
    const entry = readEntry(finder, oid);
    documents.delete(oid);
    return entry;
  });
}

function parseTarget(filter: unknown, options: Members | undefined): ReturnType<typeof parseFind> {
  if (filter !== undefined) return parseFind(filter, options);
  throw FILTER.refuse('there is none, and a write needs one. To mean every document, pass {}');
}

function parseRequest(
  documents: Documents,
  filter: unknown,
  change: { update: unknown } | { value: unknown },
  given: unknown,
  known: OptionRules<Members>,
): Request {
  const options = queryOptions(given, known);
  const { condition, selection } = parseTarget(filter, options);
  const modification =
    'update' in change
      ? parseUpdate(documents, condition, change.update, options.arrayFilters, selection.collation ?? BINARY)
      : parseReplacement(documents, condition, change.value);
  return {
    documents,
    condition,
    selection,
    modification,
    isUpsert: options.upsert === true,
    returnsNew: returnsNew(options),
  };
}

function returnsNew({ returnDocument = 'before' }: Members): boolean {
  if (returnDocument === 'before' || returnDocument === 'after') return returnDocument === 'after';
  throw OPTIONS.under('returnDocument').refuse("this must be 'before' or 'after'");
}

function modifyUpTo(limit: number, { documents, condition, selection, modification, isUpsert }: Request): UpdateResult {
  return documents.session.write(() => {
    let modified = 0;
    const matched = eachMatch(documents, condition, selection, limit, (oid) => {
      if (modify(documents, oid, modification)) modified++;
    });
    return matched > 0 || !isUpsert ? { matched, modified } : { matched, modified, upsertedOid: modification.insert() };
  });
}

function deleteUpTo(limit: number, documents: Documents, filter: unknown, options: unknown): number {
  const { condition, selection } = parseTarget(filter, matchOptions(options));
  return documents.session.write(() => {
    return eachMatch(documents, condition, selection, limit, (oid) => documents.delete(oid));
  });
}

function findAndModify(request: Request): Entry | undefined {
  const { documents, condition, selection, modification, isUpsert, returnsNew } = request;
  return documents.session.write(() => {
    const finder = new Finder(documents, condition, { ...selection, limit: 1 });
    const [oid] = finder.oids();
    if (oid === undefined) {
      if (!isUpsert) return undefined;
      const inserted = modification.insert();
      return returnsNew ? readEntry(finder, inserted) : undefined;
    }
    const old = returnsNew ? undefined : readEntry(finder, oid);
    modify(documents, oid, modification);
    return old ?? readEntry(finder, oid);
  });
}

function modify(documents: Documents, oid: number, modification: Modification): boolean {
  try {
    return documents.edit(oid, (tree) => modification.edit(tree, oid));
  } catch (error) {
    // A unique violation has the oid of the document that holds the value.
    const position = error instanceof PagechainError && error.oid !== undefined ? {} : { oid };
    // An expression has named the document already.
    const isNamed = error instanceof PagechainError && error.message.startsWith(`Document ${oid}: `);
    throw isNamed ? error : withContext(error, `Cannot update document ${oid}`, position);
  }
}

function readEntry(finder: Finder, oid: number): Entry {
  // An update may have made the document expire, and is still answered with its result.
  return { oid, value: finder.read(finder.documents.openStored(oid) as Cursor) };
}

/** Takes several in oid order, so a document that `change` moves in an index is not met again. Returns the count. */
function eachMatch(
  documents: Documents,
  condition: Condition,
  { collation = BINARY, sort: byDistance }: Selection,
  limit: number,
  change: (oid: number) => void,
): number {
  const size = Math.min(limit, BATCH_SIZE);
  const sort = limit === 1 ? byDistance : EVERYTHING.sort;
  for (let count = 0, after: After | undefined; ; ) {
    const selection: Selection = { sort, skip: 0, limit: size, projection: undefined, after, collation };
    const oids = new Finder(documents, condition, selection).oids();
    for (const oid of oids) change(oid);
    count += oids.length;
    if (oids.length < size || count >= limit) return count;
    after = { oid: oids[size - 1], values: undefined };
  }
}
