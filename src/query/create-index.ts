// Checks the arguments of `createIndex`. They may hold a filter, which the layer of indexes cannot read.

import type { Documents } from '../engine/documents.js';
import { checkedPaths, defineIndex, INDEX_OPTIONS, type IndexRequest } from '../indexes/definitions.js';
import { INDEX_PATHS } from '../indexes/rows/stored-index.js';
import { isMembers } from '../json/value/members.js';
import { checkOptions, FLAG, FUNCTION, NAME, NUMBER, type OptionRules, PARSED } from '../json/value/options.js';
import { UNICODE_VERSION } from '../values/unicode/tables.js';
import { namesAt } from './arguments/operand.js';
import { OPTIONS } from './arguments/options.js';
import { directionAt } from './arguments/sort.js';
import { indexFilter, storedFilterOf } from './filter/index-filter.js';
import type { IndexOptions } from './types/index-types.js';

const RULES: OptionRules<IndexOptions> = {
  unique: FLAG,
  name: NAME,
  ignoreCase: FLAG,
  partialFilterExpression: PARSED,
  expireAfterSeconds: NUMBER,
  text: FLAG,
  onProgress: FUNCTION,
};

const INDEX_FILTER = OPTIONS.under('partialFilterExpression');

/** Options of MongoDB and NeDB that have another form here. */
const ALTERNATIVES = new Map([
  ['sparse', 'Missing values never collide. To leave them out of the index, use partialFilterExpression'],
  ['collation', 'Use ignoreCase: true'],
]);

export function createIndex(documents: Documents, keys: unknown, given: unknown): string {
  const { paths, directions } = parseKeys(keys);
  const options = parseOptions(given);
  const { partialFilterExpression: filter } = options;
  const request: IndexRequest = {
    name: options.name,
    paths,
    directions,
    unique: options.unique,
    unicodeVersion: options.ignoreCase ? UNICODE_VERSION : null,
    filter: filter === undefined ? null : storedFilterOf(filter, INDEX_FILTER),
    expireAfterSeconds: lifetimeIn(options, paths),
  };
  return defineIndex(documents, request, indexFilter, options.onProgress);
}

function parseKeys(keys: unknown): Pick<IndexRequest, 'paths' | 'directions'> {
  if (!isMembers(keys)) {
    const paths = checkedPaths(keys);
    return { paths, directions: paths.map(() => 1) };
  }
  const paths = checkedPaths(namesAt(keys, INDEX_PATHS), true);
  const directions = paths.map((path) => {
    const place = INDEX_PATHS.under(path);
    if (keys[path] !== 'text') return directionAt(keys[path], place);
    throw place.refuse('this is no direction. For a text index, write createIndex(paths, { text: true })');
  });
  return { paths, directions };
}

function parseOptions(given: unknown): IndexOptions {
  for (const [name, advice] of ALTERNATIVES) {
    if (!isMembers(given) || !Object.hasOwn(given, name)) continue;
    throw INDEX_OPTIONS.under(name).typeError(`"${name}" is no option of an index. ${advice}`);
  }
  return checkOptions(given, RULES);
}

function lifetimeIn(
  { expireAfterSeconds: seconds, ignoreCase }: IndexOptions,
  paths: readonly string[],
): number | null {
  if (seconds === undefined) return null;
  const place = INDEX_OPTIONS.under('expireAfterSeconds');
  if (!(seconds >= 0 && seconds <= Number.MAX_SAFE_INTEGER)) {
    throw place.refuse(`${seconds} is no length of time. Use a number of seconds from 0 on`);
  }
  if (paths.length > 1) throw place.refuse('documents expire by one path of dates. Give that path an index of its own');
  if (ignoreCase) throw place.refuse('dates have no case. Leave ignoreCase out');
  // Adding zero turns -0 into 0.
  return seconds + 0;
}
