import type { AdapterFactoryCustomizeAdapterCreator } from 'better-auth/adapters';
import type { Backend } from './backend.js';
import { pathOf } from './where.js';

/** What better-auth tells an adapter of its schema and options. */
export type Context = Parameters<AdapterFactoryCustomizeAdapterCreator>[0];

interface WantedIndex {
  readonly paths: string[];
  readonly unique: boolean;
}

/** Creates the indexes that better-auth's schema asks for and the database lacks. It drops none. */
export async function ensureIndexes(backend: Backend, context: Context): Promise<void> {
  for (const [model, table] of Object.entries(context.schema)) {
    if (table.disableMigrations) continue;
    const collection = context.getModelName(model);
    const existing: WantedIndex[] = await backend.call(collection, 'indexes');
    for (const wanted of wantedIndexes(context, model)) {
      if (existing.some((index) => serves(index, wanted))) continue;
      const { paths, unique } = wanted;
      const name = `better-auth:${paths.join(',')}${unique ? ':unique' : ''}`;
      await backend.call(collection, 'createIndex', paths, { unique, name });
      existing.push(wanted);
    }
  }
}

function wantedIndexes({ schema }: Context, model: string): WantedIndex[] {
  const { fields, indexes = [] } = schema[model];
  const pathTo = (field: string): string => pathOf(fields[field]?.fieldName ?? field);
  // Joins look rows up by their references, so those are indexed too.
  const ofFields = Object.entries(fields)
    .filter(([, { unique, index, references }]) => unique || index || references !== undefined)
    .map(([field, { unique }]) => ({ paths: [pathTo(field)], unique: unique === true }));
  const ofTable = indexes.map((index) => ({ paths: index.fields.map(pathTo), unique: index.unique === true }));
  const all = [{ paths: ['id'], unique: true }, ...ofFields, ...ofTable];
  // A unique index also serves as an ordinary one, so it is made first.
  return all.sort((a, b) => Number(b.unique) - Number(a.unique));
}

/** An index of the application counts only if it is plain: a partial one, for example, leaves rows out. */
function serves(index: WantedIndex, wanted: WantedIndex): boolean {
  const isPlain = Object.keys(index).every((key) => ['name', 'paths', 'unique'].includes(key));
  const hasPaths = JSON.stringify(index.paths) === JSON.stringify(wanted.paths);
  return isPlain && hasPaths && (index.unique || !wanted.unique);
}
