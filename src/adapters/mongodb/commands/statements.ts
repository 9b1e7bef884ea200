// One insert, update or delete. The write commands differ only in how they list these, and in how they report on them.
import { PagechainError } from '../../../../storage/errors.js';
import { isPattern } from '../../../extended/rare.js';
import { isMembers, type Members } from '../../../json/value/members.js';
import { hasOperators } from '../../../query/arguments/operand.js';
import { parseFilter } from '../../../query/filter/parse.js';
import type { Entry, UpdateOptions, UpdateOrPipeline, UpdateResult } from '../../../query/types/types.js';
import { seedOf } from '../../../query/update/upsert.js';
import { compareValues } from '../../../values/order.js';
import { shownValue } from '../../../values/shown.js';
import { REPLACEMENT } from '../state/changes.js';
import { indexSpecsOf } from '../translate/index-spec.js';
import type { Namespace } from '../translate/namespace.js';
import { type Query, type QueryRequest, queryOf } from '../translate/query.js';
import { splitText } from '../translate/text.js';
import { mapFields, OID, operandOf, shown, withId } from '../translate/values.js';
import { encode } from '../wire/bson-writer.js';
import { CommandError } from '../wire/errors.js';
import { DOCUMENT, DOCUMENTS, firstName, type Parser } from '../wire/fields.js';
import { MAX_DOCUMENT_SIZE } from '../wire/limits.js';
import type { Context } from './command.js';

export type Change = Members | Members[];

export const CHANGE: Parser<Change> = (value, name) => (Array.isArray(value) ? DOCUMENTS : DOCUMENT)(value, name);

export interface UpdateStatement extends QueryRequest {
  readonly filter: Members;
  readonly change: Change;
  readonly arrayFilters?: Members[] | undefined;
  readonly upsert?: boolean | undefined;
  readonly multi?: boolean | undefined;
  /** Whether the new document is going to be read. */
  readonly new?: boolean | undefined;
}

export interface Updated extends UpdateResult {
  readonly upsertedId?: unknown;
  /** The new document, where the write may have made it expire. It cannot be read afterwards then. */
  readonly after?: unknown;
}

/** Adds what MongoDB says of a duplicate key or a failed validation. */
export function explained(error: unknown, namespace: Namespace, failingDocumentId?: unknown): unknown {
  if (!(error instanceof PagechainError)) return error;
  if (error.code === 'SCHEMA_VIOLATION') {
    const errInfo = { failingDocumentId, details: { reason: error.message } };
    return new CommandError('DocumentValidationFailure', 'Document failed validation', { errInfo });
  }
  return error.code === 'UNIQUE_VIOLATION' ? duplicateKey(error, namespace, keyPatternOf(error, namespace)) : error;
}

function keyPatternOf({ indexName }: PagechainError, namespace: Namespace): Members {
  return indexSpecsOf(namespace).find(({ name }) => name === indexName)?.key ?? { _id: 1 };
}

export function duplicateKey(
  { indexName, key }: PagechainError,
  { fullName }: Namespace,
  keyPattern: Members,
): CommandError {
  const paths = Object.keys(keyPattern);
  const keyValue = mapFields(
    keyPattern,
    (_, path) => (paths.length > 1 ? (key as unknown[])[paths.indexOf(path)] : key) ?? null,
  );
  const text = paths.map((path) => `${path}: ${shownValue(keyValue[path])}`).join(', ');
  const message = `E11000 duplicate key error collection: ${fullName} index: ${indexName} dup key: { ${text} }`;
  return new CommandError('DuplicateKey', message, { keyPattern, keyValue });
}

/** The document as it is stored: with an `_id`, which comes first. */
export function identified(context: Context, document: Members): Members {
  const { _id = context.newId() } = document;
  if (isPattern(_id)) throw new CommandError('InvalidIdField', "The '_id' value cannot be of type regex");
  if (Array.isArray(_id)) throw new CommandError('InvalidIdField', "The '_id' value cannot be of type array");
  if (hasOperators(_id))
    throw new CommandError('DollarPrefixedFieldName', "An '_id' cannot have a name that starts with $");
  if (context.size > MAX_DOCUMENT_SIZE && encode(document).length > MAX_DOCUMENT_SIZE) {
    throw new CommandError('BSONObjectTooLarge', `object to insert too large. It may have ${MAX_DOCUMENT_SIZE} bytes`);
  }
  return withId(document, _id);
}

export function insert(context: Context, namespace: Namespace, given: Members): void {
  const document = identified(context, given);
  try {
    namespace.prepareToInsert().collection.insert(document);
  } catch (error) {
    throw explained(error, namespace, document._id);
  }
}

export function remove(namespace: Namespace, given: Members, request: QueryRequest, isMany: boolean): number {
  const { filter, options } = queryOf(namespace.refuseView(), given, request);
  return namespace.collection[isMany ? 'deleteMany' : 'deleteOne'](filter, options);
}

export function isReplacement(change: Change): change is Members {
  return !Array.isArray(change) && !hasOperators({ [firstName(change)]: 0 });
}

/** With `oid`, only that document is updated. */
export function update(context: Context, namespace: Namespace, statement: UpdateStatement, oid?: number): Updated {
  const { change, multi, sort, upsert } = statement;
  if (multi && isReplacement(change))
    throw new CommandError('FailedToParse', 'multi update is not supported for replacement-style update');
  if (multi && sort) throw new CommandError('FailedToParse', 'Cannot specify sort with multi=true');
  const query = queryOf(namespace.refuseView(), statement.filter, statement);
  try {
    const isChosen = isReplacement(change) || sort !== undefined;
    const chosen = oid ?? (isChosen ? firstOid(namespace, query) : undefined);
    const result = isReplacement(change)
      ? replace(namespace, change, chosen)
      : modify(namespace, statement, query, chosen);
    if (result.matched > 0 || !upsert) return result;
    return context.store.session.transaction(() => upsertInto(context, namespace.prepareToInsert(), statement, query));
  } catch (error) {
    throw explained(error, namespace);
  }
}

/** Returns 0 if nothing matches. */
export function firstOid({ collection }: Namespace, { filter, options, sort }: Query): number {
  return collection.findOne(filter, { ...options, sort, fields: [] })?.oid ?? 0;
}

function modify({ collection, documents }: Namespace, statement: UpdateStatement, query: Query, oid?: number): Updated {
  // The filter stays, because `$` in the update refers to it.
  const filter = oid === undefined ? query.filter : { ...query.filter, $and: [{ [OID]: oid }, ...andOf(query.filter)] };
  const [change, options] = [updateOf(statement.change), optionsOf(statement, query)];
  if (!statement.new || documents.expiry === undefined)
    return collection[statement.multi ? 'updateMany' : 'updateOne'](filter, change, options);
  const entry = collection.findOneAndUpdate(filter, change, { ...options, returnDocument: 'after' });
  const matched = Number(entry !== undefined);
  return { matched, modified: matched, after: entry?.value };
}

function andOf({ $and = [] }: Members): Members[] {
  return $and as Members[];
}

function replace({ collection, store }: Namespace, replacement: Members, oid = 0): Updated {
  if (oid === 0) return { matched: 0, modified: 0 };
  const stored = collection.get(oid, '/_id');
  const { _id, ...rest } = replacement;
  if (_id !== undefined && compareValues(operandOf(_id), stored === undefined ? oid : operandOf(stored)) !== 0)
    throw changedId();
  const value = stored === undefined ? rest : withId(replacement, stored);
  return {
    ...store.session.transaction(() => collection.replaceOne({ [OID]: oid }, value), REPLACEMENT),
    after: value,
  };
}

function changedId(): CommandError {
  return new CommandError(
    'ImmutableField',
    "Performing an update on the path '_id' would modify the immutable field '_id'",
  );
}

function upsertInto(context: Context, namespace: Namespace, statement: UpdateStatement, query: Query): Updated {
  const { collection } = namespace;
  const { change } = statement;
  // A plain value of the filter is going to be stored, so it keeps the types of its numbers.
  const isValue = (operand: unknown, name: string): boolean => !name.startsWith('$') && !hasOperators(operand);
  const [filter] = splitText(
    mapFields(statement.filter, (operand, name) => (isValue(operand, name) ? operand : operandOf(operand))),
  );
  const { _id: wanted } = seedOf(parseFilter(isReplacement(change) ? idConditions(filter) : filter)) as Members;
  let entry: Entry;
  if (isReplacement(change)) {
    const value = identified(context, change._id === undefined ? withId(change, wanted) : change);
    entry = { oid: collection.insert(value), value };
  } else {
    // A document without a key would get one from the engine, but another one each time that a transaction runs.
    const setsId =
      !Array.isArray(change) && Object.values(change).some((paths) => Object.keys(paths ?? {}).some(isIdPath));
    const seed = wanted === undefined && !setsId ? { _id: context.newId() } : {};
    // No document has the oid 0, so the filter matches none even where it has lost its `$text`.
    const never = { [OID]: { $lt: 1 } };
    const options = { ...optionsOf(statement, query), upsert: true, returnDocument: 'after' } as const;
    entry = collection.findOneAndUpdate({ $and: [seed, filter, never] }, updateOf(change), options) as Entry;
  }
  const upsertedId = shown(entry)._id;
  if (wanted !== undefined && compareValues(wanted, upsertedId) !== 0) throw changedId();
  return { matched: 0, modified: 0, upsertedOid: entry.oid, upsertedId, after: entry.value };
}

function isIdPath(path: string): boolean {
  return path === '_id' || path.startsWith('_id.');
}

/** A replacement takes only its `_id` from the filter. */
function idConditions(filter: Members): Members {
  const own = Object.entries(filter).filter(([path]) => isIdPath(path));
  return { $and: [Object.fromEntries(own), ...andOf(filter).map(idConditions)] };
}

function optionsOf({ arrayFilters }: UpdateStatement, { options }: Query): UpdateOptions {
  return arrayFilters?.length ? { ...options, arrayFilters: operandOf(arrayFilters) } : options;
}

/** A stage that replaces the document keeps its `_id`. An operator's values keep the types of their numbers. */
function updateOf(change: Change): UpdateOrPipeline<unknown> {
  if (!Array.isArray(change)) {
    const storesValues = /^\$(set|setOnInsert|push|addToSet|inc|mul|min|max)$/;
    return mapFields(change, (paths, operator) => (storesValues.test(operator) ? paths : operandOf(paths)));
  }
  if (change.length === 0) return { $set: {} };
  return operandOf(change).map((stage) => {
    const root = isMembers(stage.$replaceRoot) ? stage.$replaceRoot.newRoot : stage.$replaceWith;
    return root === undefined ? stage : { $replaceWith: { $mergeObjects: [{ _id: '$_id' }, root] } };
  });
}
