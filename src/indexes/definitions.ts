import type { IndexDefinition, IndexEntry } from '../../meta/catalog.js';
import { PagechainError } from '../../storage/errors.js';
import type { Documents } from '../engine/documents.js';
import { flagOption, optionsOf } from '../json/value/options.js';
import { excerpt } from '../json/value/scalar.js';
import { OID_NAME } from '../values/path.js';
import { buildIndex } from './build.js';
import { INDEX_PATHS, parseIndexPaths, StoredIndex } from './stored-index.js';
import type { IndexInfo } from './types.js';

const MAX_INDEX_PATHS = 32;

export function createIndex(documents: Documents, givenPaths: unknown, options: unknown): string {
  const paths = checkedPaths(givenPaths);
  const { name: givenName, unique: givenUnique } = optionsOf(options, ['unique', 'name', 'text']);
  const unique = flagOption(givenUnique, 'unique');
  const name = checkedName(givenName);
  const identity = identityOf(paths);
  // A plain index is asked for, and a unique one does all that it would.
  const serves = (index: IndexEntry): boolean =>
    identityOf(index.paths) === identity && (index.unique === unique || givenUnique === undefined);

  return documents.session.write(() => {
    const { indexes, textIndex } = documents.create();
    const existing = indexes.find((index) => serves(index) && (name === undefined || name === index.name));
    if (existing !== undefined) return existing.name;
    const definition: IndexDefinition = {
      name: name ?? paths.join(),
      paths,
      directions: paths.map(() => 1),
      unique,
      unicodeVersion: null,
      filter: null,
      expireAfterSeconds: null,
    };
    if ([...indexes, textIndex].some((index) => index?.name === definition.name)) {
      const message = `The index ${excerpt(definition.name)} exists with another definition. Drop it first, or choose another name`;
      throw new PagechainError('INVALID_VALUE', message);
    }
    buildIndex(documents, definition);
    return definition.name;
  });
}

export function dropIndex(documents: Documents, name: string): boolean {
  const { session } = documents;
  return session.write(() => {
    const { entry } = documents;
    const dropped = entry?.indexes.find((index) => index.name === name);
    if (entry === undefined || dropped === undefined) return false;
    StoredIndex.of(session.volume, dropped).tree.destroy();
    session.volume.catalog.put({ ...entry, indexes: entry.indexes.filter((index) => index !== dropped) });
    return true;
  });
}

export function listIndexes(documents: Documents): IndexInfo[] {
  documents.session.refresh();
  return (documents.entry?.indexes ?? []).map(({ name, paths, unique }) => ({ name, paths: [...paths], unique }));
}

function identityOf(paths: readonly string[]): string {
  return JSON.stringify(parseIndexPaths(paths).map((path) => path.id));
}

export function checkedName(name: unknown): string | undefined {
  if (name === undefined || (typeof name === 'string' && name !== '')) return name;
  throw new TypeError('The name of an index must be a string that is not empty');
}

export function checkedPaths(given: unknown): string[] {
  const paths: unknown[] = Array.isArray(given) ? Array.from(given) : [given];
  if (paths.length === 0 || !paths.every((path) => typeof path === 'string')) {
    throw new TypeError("An index takes a path or an array of paths, such as 'age' or ['city', 'age']");
  }
  if (paths.length > MAX_INDEX_PATHS) throw INDEX_PATHS.refuse(`there are over ${MAX_INDEX_PATHS}. Use fewer`, 'LIMIT');
  const ids = parseIndexPaths(paths).map((path) => path.id);
  paths.forEach((path, position) => {
    const place = INDEX_PATHS.under(position);
    if (path === '') throw place.refuse('the path is empty. Name a field, or write "/" for the one with an empty name');
    if (path === OID_NAME) throw place.refuse('oids need no index, and every index ends in the oid. Leave it out');
    if (ids.indexOf(ids[position]) < position) throw place.refuse('the path is given twice. Leave one out');
  });
  return paths;
}
