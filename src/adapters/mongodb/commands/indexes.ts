// createIndexes, listIndexes and dropIndexes.
import { PagechainError } from '../../../../storage/errors.js';
import { isIdentical, isIdenticalButForOrder } from '../../../json/value/equal.js';
import { isMembers, type Members } from '../../../json/value/members.js';
import { inDialect } from '../../../values/dialect.js';
import { Results, sourceOf } from '../state/cursors.js';
import { definitionOf, type IndexSpec, indexSpecsOf, parseIndexSpec } from '../translate/index-spec.js';
import { ID_INDEX, type Namespace } from '../translate/namespace.js';
import { directionsOf } from '../translate/query.js';
import { CommandError, commandErrorOf, unsupported } from '../wire/errors.js';
import { ANY, DOCUMENTS, required } from '../wire/fields.js';
import { type Command, command, Kind, targetOf, transactional } from './command.js';
import { cursorOptions } from './results.js';
import { duplicateKey } from './statements.js';

/** Two indexes may share a key only if one of these differs. */
function signatureOf({ key, collation, partialFilterExpression, unique, sparse }: IndexSpec): unknown {
  return key._fts === 'text'
    ? 'text'
    : [Object.entries(key), collation ?? {}, partialFilterExpression ?? {}, !unique, !sparse];
}

function meaningOf({ background: _, ...spec }: IndexSpec): unknown {
  return { ...spec, key: Object.entries(spec.key) };
}

/** Builds the index, unless the collection has it. */
export function createIndex(namespace: Namespace, spec: IndexSpec): void {
  if (isIdentical(spec.key, { _id: 1 }) && spec.collation === undefined) {
    if (!spec.unique && !spec.sparse && spec.expireAfterSeconds === undefined && !spec.partialFilterExpression) return;
    throw new CommandError('InvalidIndexSpecificationOption', 'The index on _id takes no options');
  }
  const existing = indexSpecsOf(namespace);
  const namesake = existing.find(({ name }) => name === spec.name);
  if (namesake !== undefined && isIdenticalButForOrder(meaningOf(namesake), meaningOf(spec))) return;
  const twin = existing.find((other) => isIdenticalButForOrder(signatureOf(other), signatureOf(spec)));
  if (twin !== undefined) {
    const problem =
      twin === namesake
        ? 'An equivalent index already exists with the same name but different options'
        : 'Index already exists with a different name';
    throw new CommandError('IndexOptionsConflict', `${problem}: ${twin.name}`);
  }
  if (namesake !== undefined) {
    throw new CommandError(
      'IndexKeySpecsConflict',
      `An existing index has the same name as the requested index: ${spec.name}`,
    );
  }
  if (spec.hidden && (spec.unique || spec.expireAfterSeconds !== undefined))
    throw unsupported('Hiding an index that is unique or that expires');
  try {
    const definition = definitionOf(spec);
    // Queries must not use a hidden index, so only its description is kept.
    if (!spec.hidden) inDialect(undefined, () => namespace.collection.createIndex(...definition));
  } catch (error) {
    if (error instanceof PagechainError && error.code === 'UNIQUE_VIOLATION')
      throw duplicateKey(error, namespace, spec.key);
    const { codeName, message } = commandErrorOf(error);
    throw codeName === 'BadValue' || codeName === 'TypeMismatch'
      ? new CommandError('CannotCreateIndex', message)
      : error;
  }
  const others = namespace.notes.indexes?.filter(({ name }) => name !== spec.name) ?? [];
  namespace.setNotes({ indexes: [...others, spec] });
}

export function dropIndex(namespace: Namespace, name: string): void {
  if (name === ID_INDEX) throw new CommandError('InvalidOptions', 'cannot drop _id index');
  namespace.collection.dropIndex(name);
  const { indexes } = namespace.notes;
  if (indexes !== undefined) namespace.setNotes({ indexes: indexes.filter((spec) => spec.name !== name) });
}

/** `wanted` is a name or a key. */
export function findIndex(namespace: Namespace, wanted: unknown): IndexSpec {
  const key = isMembers(wanted) && Object.entries(directionsOf(wanted));
  const spec = indexSpecsOf(namespace).find(
    (each) => each.name === wanted || isIdentical(Object.entries(each.key), key),
  );
  if (spec !== undefined) return spec;
  throw new CommandError(
    'IndexNotFound',
    key ? "can't find index with that key" : `index not found with name [${String(wanted)}]`,
  );
}

const dropIndexes = command(Kind.Write, { index: required(ANY) }, (context, { index }) => {
  const namespace = targetOf(context).require().refuseView();
  const all = indexSpecsOf(namespace);
  const chosen = index === '*' ? all.slice(1) : [index].flat().map((wanted) => findIndex(namespace, wanted));
  for (const { name } of chosen) dropIndex(namespace, name);
  return { nIndexesWas: all.length, msg: index === '*' ? 'non-_id indexes dropped for collection' : undefined };
});

export const INDEXES: Record<string, Command> = {
  createIndexes: transactional(
    command(Kind.Write, { indexes: required(DOCUMENTS), commitQuorum: ANY }, (context, { indexes }) => {
      const namespace = targetOf(context).refuseView();
      if (indexes.length === 0) throw new CommandError('BadValue', 'Must specify at least one index to create');
      const createdCollectionAutomatically = !namespace.exists;
      const numIndexesBefore = indexSpecsOf(namespace.create()).length;
      for (const given of indexes) createIndex(namespace, parseIndexSpec(given, namespace));
      const numIndexesAfter = indexSpecsOf(namespace).length;
      const outcome: Members =
        numIndexesAfter > numIndexesBefore ? { createdCollectionAutomatically } : { note: 'all indexes already exist' };
      return { numIndexesBefore, numIndexesAfter, ...outcome };
    }),
  ),

  listIndexes: command(Kind.Read, { cursor: cursorOptions }, (context, { cursor }) => {
    const namespace = targetOf(context).require().refuseView();
    return new Results(namespace.fullName, sourceOf(indexSpecsOf(namespace)), cursor);
  }),

  dropIndexes,
  deleteIndexes: dropIndexes,
};
