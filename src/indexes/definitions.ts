import type { IndexDefinition, IndexEntry } from '../../meta/catalog-entry.js';
import { PagechainError } from '../../storage/errors.js';
import type { Documents } from '../engine/documents.js';
import { isIdentical } from '../json/value/equal.js';
import { excerpt } from '../json/value/scalar.js';
import { ErrorLocation } from '../values/error-location.js';
import { OID_NAME } from '../values/path.js';
import { buildIndex } from './build.js';
import { KeyRules } from './constraints/primary-key.js';
import { checkExpiryCanProceed, enforceReferences, noteReferrer } from './constraints/references.js';
import { indexesOf } from './index-kind.js';
import type { ProgressListener } from './progress.js';
import type { FilterCompiler } from './rows/index-filter.js';
import { INDEX_PATHS, parseIndexPaths } from './rows/stored-index.js';

const MAX_INDEX_PATHS = 32;

export const INDEX_OPTIONS = ErrorLocation.rootOf('the options of the index', 'INVALID_VALUE');

/** The checked arguments of `createIndex`. */
export interface IndexRequest extends Omit<IndexDefinition, 'name' | 'unique'> {
  readonly name: string | undefined;
  /** Where this is left out, a unique index does all that is asked for. */
  readonly unique: boolean | undefined;
}

/** Builds an index, unless the collection has it. Returns its name. */
export function defineIndex(
  documents: Documents,
  request: IndexRequest,
  compileFilter: FilterCompiler,
  onProgress: ProgressListener | undefined,
): string {
  return documents.session.write(() => {
    const { indexes } = documents.create();
    const existing = indexes.find((index) => fulfils(index, request));
    if (existing !== undefined) return existing.name;
    const name = request.name ?? defaultName(request, indexes);
    if (indexesOf(documents).some(({ index }) => index.name === name)) {
      const message = `The index ${excerpt(name)} exists with another definition. Drop it first, or choose another name`;
      throw new PagechainError('INVALID_VALUE', message);
    }
    const definition = { ...request, name, unique: request.unique === true };
    const { primary, reference } = definition;
    const key = primary === null ? undefined : indexes.find((index) => index.primary !== null);
    if (key !== undefined) {
      throw new PagechainError(
        'INVALID_VALUE',
        `A collection has one key, and this one has ${excerpt(key.name)}. Drop that first`,
      );
    }
    documents.expiry?.removeAll();
    if (primary !== null) new KeyRules(documents, definition).establish();
    documents.session.writeBuffers.flush();
    buildIndex(documents, definition, compileFilter, onProgress);
    if (reference !== null) noteReferrer(documents, reference.collection);
    if (reference !== null || primary !== null) enforceReferences(documents);
    if (reference !== null || definition.expireAfterSeconds !== null) checkExpiryCanProceed(documents.session);
    return name;
  });
}

function fulfils(index: IndexEntry, request: IndexRequest): boolean {
  return (
    identityOf(index.paths) === identityOf(request.paths) &&
    index.directions.join() === request.directions.join() &&
    (index.unicodeVersion === null) === (request.unicodeVersion === null) &&
    index.sphere === request.sphere &&
    index.filter === request.filter &&
    index.expireAfterSeconds === request.expireAfterSeconds &&
    index.nullsDistinct === request.nullsDistinct &&
    // A key or a reference is also an ordinary index.
    isIdentical(index.primary, request.primary ?? index.primary) &&
    isIdentical(index.reference, request.reference ?? index.reference) &&
    index.unique === (request.unique ?? index.unique) &&
    index.name === (request.name ?? index.name)
  );
}

/** The paths. Their directions are added only to tell two indexes apart. */
function defaultName({ paths, directions, sphere }: IndexRequest, indexes: readonly IndexEntry[]): string {
  const name = paths.map((path, position) => (position === sphere ? `${path}:2dsphere` : path)).join();
  const isTaken = indexes.some((index) => index.name === name && index.directions.join() !== directions.join());
  return isTaken ? paths.map((path, position) => `${path}:${directions[position]}`).join() : name;
}

function identityOf(paths: readonly string[]): string {
  return JSON.stringify(parseIndexPaths(paths).map((path) => path.id));
}

/** `areKeys` says that the caller wrote them as the keys of an object. */
export function checkedPaths(given: unknown, areKeys = false): string[] {
  const paths: unknown[] = Array.isArray(given) ? Array.from(given) : [given];
  if (paths.length === 0 || !paths.every((path) => typeof path === 'string')) {
    throw INDEX_PATHS.typeError("An index takes a path or several, such as 'age' or ['city', 'age']");
  }
  if (paths.length > MAX_INDEX_PATHS) throw INDEX_PATHS.refuse(`there are over ${MAX_INDEX_PATHS}. Use fewer`, 'LIMIT');
  const ids = parseIndexPaths(paths).map((path) => path.id);
  paths.forEach((path, position) => {
    const place = INDEX_PATHS.under(areKeys ? path : position);
    if (path === '') throw place.refuse('the path is empty. Name a field, or write "/" for the one with an empty name');
    if (path === OID_NAME) throw place.refuse('oids need no index, and every index ends in the oid. Leave it out');
    if (ids.indexOf(ids[position]) < position) throw place.refuse('the path is given twice. Leave one out');
  });
  return paths;
}
