// Checks the arguments of `createIndex`. They may hold a filter, which the layer of indexes cannot read.

import { DELETE_RULES, KEY_KINDS } from '../../meta/catalog-entry.js';
import type { Documents } from '../engine/documents.js';
import { checkedPaths, defineIndex, INDEX_OPTIONS, type IndexRequest } from '../indexes/definitions.js';
import { INDEX_PATHS } from '../indexes/rows/stored-index.js';
import { isMembers } from '../json/value/members.js';
import {
  checkOptions,
  FLAG,
  FUNCTION,
  NAME,
  NUMBER,
  type OptionRules,
  oneOf,
  PARSED,
  type Rule,
} from '../json/value/options.js';
import { UNICODE_VERSION } from '../values/unicode/tables.js';
import { namesAt } from './arguments/operand.js';
import { OPTIONS } from './arguments/options.js';
import { directionAt } from './arguments/sort.js';
import { indexFilter, storedFilterOf } from './filter/index-filter.js';
import type { IndexOptions } from './types/index-types.js';

const FOR_TEXT: Rule = [() => false, 'left out, or go with text: true'];

const RULES: OptionRules<IndexOptions> = {
  unique: FLAG,
  name: NAME,
  ignoreCase: FLAG,
  partialFilterExpression: PARSED,
  expireAfterSeconds: NUMBER,
  nullsDistinct: FLAG,
  primary: FLAG,
  generate: oneOf(...KEY_KINDS),
  references: NAME,
  onDelete: oneOf(...DELETE_RULES),
  text: FLAG,
  vector: PARSED,
  weights: FOR_TEXT,
  language: FOR_TEXT,
  onProgress: FUNCTION,
};

const INDEX_FILTER = OPTIONS.under('partialFilterExpression');

/** Options of MongoDB and NeDB that have another form here. */
const ALTERNATIVES = new Map([
  ['sparse', 'Missing values never collide. To leave them out of the index, use partialFilterExpression'],
  ['collation', 'Use ignoreCase: true'],
]);

export function createIndex(documents: Documents, keys: unknown, given: unknown): string {
  const { paths, directions, sphere } = parseKeys(keys);
  const options = parseOptions(given);
  const { partialFilterExpression: filter, references, onDelete = 'restrict' } = options;
  checkRules(options, paths, sphere !== null);
  const request: IndexRequest = {
    name: options.name,
    paths,
    directions,
    sphere,
    unique: options.primary || options.unique,
    nullsDistinct: options.nullsDistinct ?? true,
    primary: options.primary ? { generate: options.generate ?? null } : null,
    reference: references === undefined ? null : { collection: references, onDelete },
    unicodeVersion: options.ignoreCase ? UNICODE_VERSION : null,
    filter: filter === undefined ? null : storedFilterOf(filter, INDEX_FILTER),
    expireAfterSeconds: lifetimeIn(options, paths),
  };
  return defineIndex(documents, request, indexFilter, options.onProgress);
}

function parseKeys(keys: unknown): Pick<IndexRequest, 'paths' | 'directions' | 'sphere'> {
  if (!isMembers(keys)) {
    const paths = checkedPaths(keys);
    return { paths, directions: paths.map(() => 1), sphere: null };
  }
  const paths = checkedPaths(namesAt(keys, INDEX_PATHS), true);
  const sphere = paths.findIndex((path) => keys[path] === '2dsphere');
  const directions = paths.map((path, position) => {
    const place = INDEX_PATHS.under(path);
    if (position === sphere) return 1;
    if (keys[path] === '2dsphere') throw place.refuse('an index takes one path of places. Give each its own index');
    if (keys[path] === '2d') throw place.refuse("there is no flat index. Use '2dsphere', which serves flat shapes too");
    if (keys[path] !== 'text') return directionAt(keys[path], place);
    throw place.refuse('this is no direction. For a text index, write createIndex(paths, { text: true })');
  });
  return { paths, directions, sphere: sphere < 0 ? null : sphere };
}

function parseOptions(given: unknown): IndexOptions {
  for (const [name, advice] of ALTERNATIVES) {
    if (!isMembers(given) || !Object.hasOwn(given, name)) continue;
    throw INDEX_OPTIONS.under(name).typeError(`"${name}" is no option of an index. ${advice}`);
  }
  return checkOptions(given, RULES);
}

function checkRules(options: IndexOptions, paths: readonly string[], holdsPlaces: boolean): void {
  const { primary, references, unique } = options;
  const refuse = (name: keyof IndexOptions, isWrong: unknown, problem: string): void => {
    if (options[name] !== undefined && isWrong) throw INDEX_OPTIONS.under(name).refuse(problem);
  };
  for (const name of ['unique', 'primary', 'references', 'expireAfterSeconds'] as const) {
    refuse(name, holdsPlaces && options[name] !== false, 'a 2dsphere index cannot have this. Leave it out');
  }
  refuse('nullsDistinct', !unique && !primary, 'this applies only to a unique index. Add unique: true');
  refuse('generate', !primary, 'only a key can be generated. Add primary: true');
  refuse('onDelete', references === undefined, 'this applies only to a reference. Add references');
  refuse('onDelete', primary && options.onDelete === 'unset', "a key cannot be removed. Use 'cascade' or 'restrict'");
  refuse('unique', primary && !unique, 'a key is always unique. Leave this out');
  if (!primary && references === undefined) return;
  refuse(
    primary ? 'primary' : 'references',
    paths.length > 1,
    'this takes one path. A key may be an object with several fields',
  );
  for (const name of ['ignoreCase', 'partialFilterExpression', 'expireAfterSeconds'] as const) {
    refuse(name, options[name] !== false, 'a key or a reference cannot have this. Give it an index of its own');
  }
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
