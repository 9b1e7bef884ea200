// Creating, listing, changing, renaming and dropping collections and databases.
import loadAdmin from '../../../admin/lazy.js';
import { isIdenticalButForOrder } from '../../../json/value/equal.js';
import type { Members } from '../../../json/value/members.js';
import { Row } from '../../../query/expression/core/row.js';
import { parseFilter } from '../../../query/filter/parse.js';
import { plainMatcher } from '../../../query/filter/plain-matcher.js';
import { parseValidator } from '../../../query/properties.js';
import { pipelineWrites } from '../../../shared/pipeline-writes.js';
import { BINARY } from '../../../values/order.js';
import { trim } from '../state/capped.js';
import { Results, sourceOf } from '../state/cursors.js';
import type { recordRemoval as RecordRemoval } from '../streams/change-stream.js';
import loadStreams from '../streams/lazy.js';
import { fullCollation, indexSpecsOf } from '../translate/index-spec.js';
import { type CollectionOptions, ID_INDEX, type Namespace } from '../translate/namespace.js';
import { planOf } from '../translate/pipeline.js';
import { matchOptionsOf } from '../translate/query.js';
import { operandOf, withoutUndefined } from '../translate/values.js';
import { CommandError, unsupported } from '../wire/errors.js';
import {
  ANY,
  COUNT,
  DOCUMENT,
  DOCUMENTS,
  FLAG,
  isEmpty,
  oneOf,
  parseFields,
  REFUSED,
  required,
  TEXT,
} from '../wire/fields.js';
import { HISTORY_LIMITS } from '../wire/limits.js';
import { type Command, command, Kind, namespaceNamed, requireAdmin, targetOf, transactional } from './command.js';
import { createIndex, dropIndex, findIndex } from './indexes.js';
import { cursorOptions } from './results.js';
import { dataSizeOf } from './statistics.js';

const CHANGEABLE = {
  validator: DOCUMENT,
  validationLevel: oneOf('off', 'strict', 'moderate'),
  validationAction: oneOf('error', 'warn'),
  viewOn: TEXT,
  pipeline: DOCUMENTS,
  // A history always has both.
  changeStreamPreAndPostImages: DOCUMENT,
};
const OPTIONS = { ...CHANGEABLE, capped: FLAG, size: COUNT, max: COUNT, collation: DOCUMENT };
const REFUSED_OPTIONS = {
  timeseries: REFUSED,
  expireAfterSeconds: REFUSED,
  clusteredIndex: REFUSED,
  encryptedFields: REFUSED,
  storageEngine: REFUSED,
  indexOptionDefaults: REFUSED,
};

function optionsIn(request: Members): CollectionOptions {
  return withoutUndefined(Object.fromEntries(Object.keys(OPTIONS).map((name) => [name, operandOf(request[name])])));
}

/** Stores the options, and then tries each that could fail later. */
function setOptions(namespace: Namespace, options: CollectionOptions): void {
  if (options.capped && !options.size)
    throw new CommandError('InvalidOptions', "the 'size' field is required when 'capped' is true");
  if (options.pipeline && options.viewOn === undefined)
    throw new CommandError('InvalidOptions', "'pipeline' requires 'viewOn'");
  if (pipelineWrites(options.pipeline)) throw new CommandError('InvalidOptions', 'A view cannot write');
  parseValidator(options.validator);
  namespace.setNotes({ options });
  const matchOptions = matchOptionsOf(namespace, undefined);
  if (options.collation) namespace.collection.explain({}, matchOptions);
  if (!namespace.isView) return;
  const { source, stages } = planOf(namespace, []);
  source.collection.explainAggregate(stages, matchOptions);
}

function matching(documents: Members[], filter: Members | undefined): Members[] {
  const matches = plainMatcher(parseFilter(operandOf(filter)), BINARY);
  return documents.filter((document) => matches(new Row(document)));
}

function placeOf({ database, name }: Namespace): { db: string; coll: string } {
  return { db: database, coll: name };
}

const recordRemoval: typeof RecordRemoval = (store, ...removal) => {
  if (store.hidden('events').exists) loadStreams().recordRemoval(store, ...removal);
};

function drop(namespace: Namespace): void {
  recordRemoval(namespace.store, { operationType: 'drop', ns: placeOf(namespace) }, namespace);
  loadAdmin().dropCollection(namespace.documents);
  namespace.usage = undefined;
}

function changeIndex(namespace: Namespace, given: Members): Members {
  const table = { name: TEXT, keyPattern: DOCUMENT, expireAfterSeconds: COUNT, hidden: FLAG, unique: REFUSED };
  const { name, keyPattern, expireAfterSeconds, hidden } = parseFields(given, table, 'index');
  const old = findIndex(namespace, name ?? keyPattern);
  const changes = {
    expireAfterSeconds: expireAfterSeconds ?? old.expireAfterSeconds,
    hidden: (hidden ?? old.hidden) || undefined,
  };
  dropIndex(namespace, old.name);
  createIndex(namespace, withoutUndefined({ ...old, ...changes }));
  const long = (seconds?: number): unknown => (seconds === undefined ? undefined : BigInt(Math.trunc(seconds)));
  return {
    ...(expireAfterSeconds !== undefined && {
      expireAfterSeconds_old: long(old.expireAfterSeconds),
      expireAfterSeconds_new: long(expireAfterSeconds),
    }),
    ...(hidden !== undefined && { hidden_old: old.hidden === true, hidden_new: hidden }),
  };
}

export const COLLECTIONS: Record<string, Command> = {
  create: transactional(
    command(Kind.Write, { ...OPTIONS, ...REFUSED_OPTIONS, autoIndexId: FLAG, idIndex: ANY }, (context, request) => {
      if (request.autoIndexId === false) throw unsupported('A collection without an index on _id');
      const namespace = targetOf(context);
      const { capped, collation, viewOn, pipeline = viewOn === undefined ? undefined : [] } = request;
      const options = optionsIn({
        ...request,
        capped: capped || undefined,
        collation: fullCollation(collation),
        pipeline,
      });
      if (namespace.exists) {
        if (isIdenticalButForOrder(options, namespace.options)) return {};
        throw new CommandError(
          'NamespaceExists',
          `Collection ${namespace.fullName} already exists with different options`,
        );
      }
      namespace.create();
      if (!isEmpty(options)) setOptions(namespace, options);
      return {};
    }),
  ),

  collMod: command(
    Kind.Write,
    { ...CHANGEABLE, ...REFUSED_OPTIONS, index: DOCUMENT, cappedSize: COUNT, cappedMax: COUNT },
    (context, request) => {
      const namespace = targetOf(context).require();
      const changes = optionsIn({ ...request, size: request.cappedSize, max: request.cappedMax });
      if (changes.viewOn !== undefined && !namespace.isView)
        throw new CommandError('InvalidOptions', 'This is no view');
      if ((changes.size ?? changes.max) !== undefined && !namespace.options.capped) {
        throw new CommandError('InvalidOptions', 'This is no capped collection');
      }
      if (!isEmpty(changes)) setOptions(namespace, { ...namespace.options, ...changes });
      trim(namespace);
      return request.index === undefined ? {} : changeIndex(namespace, request.index);
    },
  ),

  listCollections: command(
    Kind.Read,
    { filter: DOCUMENT, nameOnly: FLAG, authorizedCollections: FLAG, cursor: cursorOptions },
    ({ store, database }, { filter, nameOnly, cursor }) => {
      const all = store.namespaces({ database }).map(({ name, isView, options }) => ({
        name,
        type: isView ? 'view' : 'collection',
        options,
        info: { readOnly: isView || store.session.settings.readOnly },
        idIndex: isView ? undefined : { v: 2, key: { _id: 1 }, name: ID_INDEX },
      }));
      const listed = matching(all, filter).map((each) => (nameOnly ? { name: each.name, type: each.type } : each));
      return new Results(`${database}.$cmd.listCollections`, sourceOf(listed), cursor);
    },
  ),

  listDatabases: command(
    Kind.Read,
    { filter: DOCUMENT, nameOnly: FLAG, authorizedDatabases: FLAG },
    (context, request) => {
      requireAdmin(context, 'listDatabases');
      const sizes = new Map<string, number>();
      for (const each of context.store.namespaces()) {
        sizes.set(each.database, (sizes.get(each.database) ?? 0) + (request.nameOnly ? 0 : dataSizeOf(each)));
      }
      const all = [...sizes.keys()].sort().map((name) => ({ name, sizeOnDisk: sizes.get(name), empty: false }));
      const databases = matching(all, request.filter);
      if (request.nameOnly) return { databases: databases.map(({ name }) => ({ name })) };
      const totalSize = databases.reduce((total, { sizeOnDisk }) => total + (sizeOnDisk as number), 0);
      return { databases, totalSize, totalSizeMb: Math.floor(totalSize / 2 ** 20) };
    },
  ),

  renameCollection: command(
    Kind.Removal,
    { to: required(TEXT), dropTarget: FLAG, stayTemp: FLAG },
    (context, request) => {
      requireAdmin(context, 'renameCollection');
      const { store } = context;
      const from = namespaceNamed(store, TEXT(context.subject, 'renameCollection')).require().refuseView();
      const to = namespaceNamed(store, request.to);
      to.checkNewName();
      if (from.storedName === to.storedName)
        throw new CommandError('IllegalOperation', "Can't rename a collection to itself");
      if (to.exists && !request.dropTarget) throw new CommandError('NamespaceExists', 'target namespace exists');
      if (to.exists) drop(to);
      recordRemoval(store, { operationType: 'rename', ns: placeOf(from), to: placeOf(to) }, from);
      loadAdmin().renameCollection(from.documents, to.documents);
      from.usage = undefined;
      if (store.watchedSince(to) !== undefined && to.collection.historyInfo() === null)
        to.collection.keepHistory(HISTORY_LIMITS);
      return {};
    },
  ),

  drop: command(Kind.Removal, {}, (context) => {
    const namespace = targetOf(context);
    if (!namespace.exists) return {};
    const nIndexesWas = indexSpecsOf(namespace).length;
    drop(namespace);
    return { nIndexesWas, ns: namespace.fullName };
  }),

  dropDatabase: command(Kind.Removal, {}, ({ store, database }) => {
    const namespaces = store.namespaces({ database });
    for (const namespace of namespaces) drop(namespace);
    if (namespaces.length > 0) recordRemoval(store, { operationType: 'dropDatabase', ns: { db: database } });
    return {};
  }),
};
