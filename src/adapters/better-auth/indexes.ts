import type { AdapterFactoryCustomizeAdapterCreator } from 'better-auth/adapters';
import type { PagechainError } from '../../../storage/errors.js';
import { warn } from '../../../storage/platform/index.js';
import type { IndexOptions } from '../../query/types/index-types.js';
import type { Backend } from './backend.js';
import { pathOf } from './where.js';

/** What better-auth tells an adapter of its schema and options. */
export type Context = Parameters<AdapterFactoryCustomizeAdapterCreator>[0];

interface WantedIndex extends IndexOptions {
  readonly paths: string[];
}

const DELETE_RULES = {
  cascade: 'cascade',
  'set null': 'unset',
  'set default': 'unset',
  restrict: 'restrict',
  'no action': 'restrict',
} as const;

/** Creates the keys, references and indexes that better-auth's schema asks for and the database lacks. It drops none. */
export async function ensureIndexes(backend: Backend, context: Context): Promise<void> {
  const models = Object.keys(context.schema).filter((model) => !context.schema[model].disableMigrations);
  // A reference needs the key of its target first.
  for (const model of models) await ensure(backend, context.getModelName(model), [{ paths: ['id'], primary: true }]);
  for (const model of models) await ensure(backend, context.getModelName(model), wantedIndexes(context, model, models));
}

async function ensure(backend: Backend, collection: string, indexes: readonly WantedIndex[]): Promise<void> {
  const existing: WantedIndex[] = await backend.call(collection, 'indexes');
  for (const wanted of indexes) {
    if (existing.some((index) => serves(index, wanted))) continue;
    const { paths, ...options } = wanted;
    const kind = wanted.primary ? ':key' : wanted.references ? `:${wanted.references}:${wanted.onDelete}` : '';
    const name = `better-auth:${paths.join(',')}${kind}${wanted.unique ? ':unique' : ''}`;
    try {
      await backend.call(collection, 'createIndex', paths, { ...options, name });
      existing.push(wanted);
    } catch (error) {
      const { code, message } = error as PagechainError;
      if (kind === '' || (code !== 'REFERENCE_VIOLATION' && code !== 'INVALID_VALUE')) throw error;
      // Rows from before the rule may break it. They are the application's to delete, and it must still start.
      warn(`better-auth's rule for ${paths[0]} in the collection ${collection} is not enforced. ${message}`, error);
      await ensure(backend, collection, [{ paths, unique: wanted.unique || wanted.primary }]);
    }
  }
}

function wantedIndexes(context: Context, model: string, keyed: readonly string[]): WantedIndex[] {
  const { fields, indexes = [] } = context.schema[model];
  const pathTo = (field: string): string => pathOf(fields[field]?.fieldName ?? field);
  // Joins look rows up by their references, so those are indexed too.
  const ofFields = Object.entries(fields)
    .filter(([, { unique, index, references }]) => unique || index || references !== undefined)
    .map(([field, { unique, references }]): WantedIndex => {
      const index = { paths: [pathTo(field)], unique: unique === true };
      const target =
        references && keyed.find((each) => [each, context.schema[each].modelName].includes(references.model));
      if (!target || references?.field !== 'id') return index;
      return {
        ...index,
        references: context.getModelName(target),
        onDelete: DELETE_RULES[references.onDelete ?? 'cascade'],
      };
    });
  const ofTable = indexes.map((index) => ({ paths: index.fields.map(pathTo), unique: index.unique === true }));
  // A unique index also serves as an ordinary one, so it is made first.
  return [...ofFields, ...ofTable].sort((a, b) => Number(b.unique) - Number(a.unique));
}

/** An index of the application counts only if it holds every row: a partial one, for example, does not. */
function serves(index: WantedIndex, wanted: WantedIndex): boolean {
  const isWhole =
    !index.partialFilterExpression && !index.ignoreCase && !index.text && index.expireAfterSeconds === undefined;
  const hasRules = (['unique', 'primary', 'references'] as const).every(
    (rule) => !wanted[rule] || index[rule] === wanted[rule],
  );
  return isWhole && hasRules && JSON.stringify(index.paths) === JSON.stringify(wanted.paths);
}
