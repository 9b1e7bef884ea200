// insert, update, delete, findAndModify and bulkWrite.

import type { Transaction } from '../../../engine/transaction.js';
import type { Members } from '../../../json/value/members.js';
import type { Entry } from '../../../query/types/types.js';
import { trim } from '../state/capped.js';
import type { Namespace } from '../translate/namespace.js';
import { type Projection, projectionOf } from '../translate/projection.js';
import { QUERY_FIELDS, queryOf } from '../translate/query.js';
import { OID, shown } from '../translate/values.js';
import { CommandError, commandErrorOf, errorFields, FAILED, OK } from '../wire/errors.js';
import {
  ANY,
  COUNT,
  DOCUMENT,
  DOCUMENTS,
  FLAG,
  firstName,
  parseFields,
  REFUSED,
  required,
  TEXT,
} from '../wire/fields.js';
import { MAX_WRITE_BATCH } from '../wire/limits.js';
import {
  type Command,
  type Context,
  command,
  Kind,
  namespaceNamed,
  requireAdmin,
  targetOf,
  transactional,
} from './command.js';
import { cursorOptions, transformed } from './results.js';
import { CHANGE, firstOid, identified, insert, remove, type Updated, update } from './statements.js';

const WRITE_FIELDS = { ordered: FLAG, bypassDocumentValidation: FLAG, let: DOCUMENT };
const UPDATE_FIELDS = { ...QUERY_FIELDS, arrayFilters: DOCUMENTS, upsert: FLAG, sort: DOCUMENT };
const UPDATE_STATEMENT = {
  ...UPDATE_FIELDS,
  q: required(DOCUMENT),
  u: required(CHANGE),
  multi: FLAG,
  c: REFUSED,
};
const DELETE_STATEMENT = { ...QUERY_FIELDS, q: required(DOCUMENT), limit: required(COUNT) };

/** These fail a whole command. Any other error fails only its statement. */
const FATAL = /^(MaxTimeMSExpired|InternalError|LockTimeout|InvalidNamespace|IDL.*)$/;

/** Runs each statement as a write of its own, and returns the errors. */
function each<Statement>(
  statements: readonly Statement[],
  ordered: boolean | undefined,
  run: (statement: Statement, index: number) => void,
): Members[] | undefined {
  if (statements.length === 0 || statements.length > MAX_WRITE_BATCH) {
    throw new CommandError('InvalidLength', `Write batch sizes must be between 1 and ${MAX_WRITE_BATCH}`);
  }
  const errors: Members[] = [];
  for (let index = 0; index < statements.length && (ordered === false || errors.length === 0); index++) {
    try {
      run(statements[index], index);
    } catch (error) {
      if (FATAL.test(commandErrorOf(error).codeName)) throw error;
      errors.push({ index, ...errorFields(error) });
    }
  }
  return errors.length > 0 ? errors : undefined;
}

export function applyBypass({ store }: Context, { bypassDocumentValidation }: Members): void {
  (store.session.current as Transaction).skipsValidators = bypassDocumentValidation === true;
}

function write<Own extends Parameters<typeof command>[1]>(
  fields: Own,
  run: Parameters<typeof command<Own>>[2],
): Command {
  return transactional(
    command(Kind.Write, fields, (context, request) => {
      applyBypass(context, request);
      return run(context, request);
    }),
  );
}

/** One call stores many documents much faster. If one is refused, they go in one by one. */
function insertAll(context: Context, namespace: Namespace, documents: readonly Members[]): boolean {
  if (documents.length < 2 || documents.length > MAX_WRITE_BATCH) return false;
  try {
    namespace.prepareToInsert().collection.insertMany(documents.map((document) => identified(context, document)));
    return true;
  } catch (error) {
    if (FATAL.test(commandErrorOf(error).codeName)) throw error;
    return false;
  }
}

/** An update may change a size, and not the count. */
function trimAfterUpdate(namespace: Namespace): void {
  namespace.usage = undefined;
  trim(namespace);
}

const findAndModify = write(
  { ...WRITE_FIELDS, ...UPDATE_FIELDS, query: DOCUMENT, update: CHANGE, remove: FLAG, new: FLAG, fields: DOCUMENT },
  (context, request) => {
    const namespace = targetOf(context).refuseView();
    const { query: given = {}, update: change, remove: removes, new: returnsNew, upsert } = request;
    if (removes ? change || returnsNew || upsert : !change) {
      throw new CommandError(
        'FailedToParse',
        'Either an update or remove=true must be specified. remove takes no new or upsert',
      );
    }
    const query = queryOf(namespace, given, request);
    const projection = projectionOf(request.fields);
    const oid = firstOid(namespace, query);
    // With no document to return, a wrong projection would go unnoticed.
    if (oid === 0) checkProjection(namespace, projection, query.filter);
    const read = (at: number, known?: unknown): Members | null =>
      at === 0 ? null : projected(namespace, { oid: at, value: known }, projection, query.filter);
    const before = returnsNew ? null : read(oid);
    if (change === undefined)
      return { lastErrorObject: { n: Number(namespace.collection.delete(oid)) }, value: before };
    const statement = { ...request, filter: given, change };
    const { upsertedOid = oid, upsertedId: upserted, after } = update(context, namespace, statement, oid);
    const value = returnsNew ? read(upsertedOid, after) : before;
    trimAfterUpdate(namespace);
    return { lastErrorObject: { n: Number(upsertedOid > 0), updatedExisting: oid > 0, upserted }, value };
  },
);

function checkProjection(namespace: Namespace, { fields, isComputed, stages }: Projection, filter: Members): void {
  if (isComputed) transformed(namespace, [], stages);
  else if (fields !== undefined) namespace.collection.explain(filter, { fields });
}

/** `value` is the document, if it is known. A projection with `$` refers to the filter. */
function projected(namespace: Namespace, { oid, value }: Entry, projection: Projection, filter: Members): Members {
  const { collection } = namespace;
  const { fields, showsId, isComputed, stages } = projection;
  const isPositional = Object.keys(fields ?? {}).some((path) => path.endsWith('.$'));
  const wanted = { $and: [{ [OID]: oid }, isPositional ? filter : {}] };
  const entry = fields && !isComputed ? collection.findOne(wanted, { fields }) : undefined;
  if (entry !== undefined) return shown(entry, showsId);
  return transformed(namespace, [shown({ oid, value: value ?? collection.get(oid) })], stages)[0];
}

const BULK_OPERATIONS: Record<string, (context: Context, namespace: Namespace, operation: Members) => Members> = {
  insert(context, namespace, operation) {
    insert(
      context,
      namespace,
      parseFields(operation, { insert: ANY, document: required(DOCUMENT) }, 'insert').document,
    );
    return { n: 1 };
  },
  update(context, namespace, operation) {
    const table = {
      ...UPDATE_FIELDS,
      update: ANY,
      filter: required(DOCUMENT),
      updateMods: required(CHANGE),
      multi: FLAG,
    };
    const statement = parseFields(operation, table, 'update');
    const result = update(context, namespace, { ...statement, change: statement.updateMods });
    namespace.usage = undefined;
    return {
      n: countOf(result),
      nModified: result.modified,
      upserted: result.upsertedOid && { _id: result.upsertedId },
    };
  },
  delete(_, namespace, operation) {
    const statement = parseFields(
      operation,
      { ...QUERY_FIELDS, delete: ANY, filter: required(DOCUMENT), multi: FLAG },
      'delete',
    );
    return { n: remove(namespace, statement.filter, statement, statement.multi === true) };
  },
};

function countOf({ matched, upsertedOid }: Updated): number {
  return upsertedOid === undefined ? matched : 1;
}

const bulkWrite = write(
  { ...WRITE_FIELDS, ops: required(DOCUMENTS), nsInfo: required(DOCUMENTS), errorsOnly: FLAG, cursor: cursorOptions },
  (context, { ops, nsInfo, ordered, errorsOnly }) => {
    requireAdmin(context, 'bulkWrite');
    const namespaces = nsInfo.map(({ ns }) => namespaceNamed(context.store, TEXT(ns, 'ns')));
    const totals = { nInserted: 0, nUpserted: 0, nMatched: 0, nModified: 0, nDeleted: 0 };
    const results: Members[] = [];
    const errors = each(ops, ordered, (operation, idx) => {
      const kind = firstName(operation);
      const namespace = Object.hasOwn(BULK_OPERATIONS, kind) ? namespaces[COUNT(operation[kind], kind)] : undefined;
      if (namespace === undefined)
        throw new CommandError('IDLFailedToParse', `Operation ${idx} has no known kind and namespace`);
      const result = BULK_OPERATIONS[kind](context, namespace, operation);
      const total =
        kind === 'update' ? (result.upserted ? 'nUpserted' : 'nMatched') : kind === 'insert' ? 'nInserted' : 'nDeleted';
      totals[total] += result.n as number;
      totals.nModified += (result.nModified as number | undefined) ?? 0;
      if (!errorsOnly) results.push({ ok: OK, idx, ...result });
    });
    for (const namespace of namespaces) trim(namespace);
    for (const { index, ...error } of errors ?? []) results.push({ ok: FAILED, idx: index, n: 0, ...error });
    // All results come at once, so that a retry gets them too.
    const firstBatch = results.sort((left, right) => (left.idx as number) - (right.idx as number));
    return { cursor: { id: 0n, firstBatch, ns: 'admin.$cmd.bulkWrite' }, nErrors: errors?.length ?? 0, ...totals };
  },
);

export const WRITES: Record<string, Command> = {
  insert: write({ ...WRITE_FIELDS, documents: required(DOCUMENTS) }, (context, { documents, ordered }) => {
    const namespace = targetOf(context);
    let n = insertAll(context, namespace, documents) ? documents.length : 0;
    const insertOne = (document: Members): void => {
      insert(context, namespace, document);
      n++;
    };
    const writeErrors = n > 0 ? undefined : each(documents, ordered, insertOne);
    trim(namespace);
    return { n, writeErrors };
  }),

  update: write({ ...WRITE_FIELDS, updates: required(DOCUMENTS) }, (context, { updates, ordered }) => {
    const namespace = targetOf(context);
    const statements = updates.map((statement) => parseFields(statement, UPDATE_STATEMENT, 'an update'));
    const upserted: Members[] = [];
    let [n, nModified] = [0, 0];
    const writeErrors = each(statements, ordered, (statement, index) => {
      const result = update(context, namespace, { ...statement, filter: statement.q, change: statement.u });
      n += countOf(result);
      nModified += result.modified;
      if (result.upsertedOid !== undefined) upserted.push({ index, _id: result.upsertedId });
    });
    trimAfterUpdate(namespace);
    return { n, upserted: upserted.length > 0 ? upserted : undefined, nModified, writeErrors };
  }),

  delete: write({ ...WRITE_FIELDS, deletes: required(DOCUMENTS) }, (context, { deletes, ordered }) => {
    const namespace = targetOf(context);
    const statements = deletes.map((statement) => parseFields(statement, DELETE_STATEMENT, 'a delete'));
    if (statements.some(({ limit }) => limit > 1))
      throw new CommandError('FailedToParse', 'The limit of a delete must be 0 or 1');
    let n = 0;
    const writeErrors = each(statements, ordered, (statement) => {
      n += remove(namespace, statement.q, statement, statement.limit === 0);
    });
    return { n, writeErrors };
  }),

  findAndModify,
  findandmodify: findAndModify,
  bulkWrite,
};
