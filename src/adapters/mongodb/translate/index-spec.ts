// MongoDB's description of an index, to and from the engine's.
import type { IndexInfo, TextLanguage } from '../../../indexes/types.js';
import type { Members } from '../../../json/value/members.js';
import { excerpt } from '../../../json/value/scalar.js';
import { joinTokens } from '../../../json/value/value.js';
import { parseNames } from '../../../pointer/token.js';
import type { IndexOptions, IndexPaths } from '../../../query/types/index-types.js';
import { OID_NAME } from '../../../values/path.js';
import { CommandError, unsupported } from '../wire/errors.js';
import {
  DOCUMENT,
  FLAG,
  isEmpty,
  NUMBER,
  numberOf,
  type Parsed,
  parseFields,
  REFUSED,
  required,
  TEXT,
} from '../wire/fields.js';
import { ID_INDEX, type Namespace } from './namespace.js';
import { languageCode } from './text.js';
import { fromEntries, mapFields, operandOf, withoutUndefined } from './values.js';

const FIELDS = {
  key: required(DOCUMENT),
  name: required(TEXT),
  v: NUMBER,
  ns: TEXT,
  background: FLAG,
  unique: FLAG,
  sparse: FLAG,
  expireAfterSeconds: NUMBER,
  partialFilterExpression: DOCUMENT,
  collation: DOCUMENT,
  weights: DOCUMENT,
  default_language: TEXT,
  language_override: TEXT,
  textIndexVersion: NUMBER,
  '2dsphereIndexVersion': NUMBER,
  hidden: FLAG,
  wildcardProjection: REFUSED,
  storageEngine: REFUSED,
  prepareUnique: REFUSED,
  clustered: REFUSED,
  bits: REFUSED,
  min: REFUSED,
  max: REFUSED,
};

export type IndexSpec = Partial<Parsed<typeof FIELDS>> & { key: Members; name: string };

const TEXT_KEY: readonly [string, unknown][] = [
  ['_fts', 'text'],
  ['_ftsx', 1],
];
const COLLATION_DEFAULTS = {
  caseLevel: false,
  caseFirst: 'off',
  strength: 3,
  numericOrdering: false,
  alternate: 'non-ignorable',
  maxVariable: 'punct',
  normalization: false,
  backwards: false,
};

/** With every setting, as MongoDB lists it. The simple collation is none. */
export function fullCollation(given: Members | undefined): Members | undefined {
  if (isEmpty(given) || given?.locale === 'simple') return undefined;
  return {
    locale: given?.locale,
    ...COLLATION_DEFAULTS,
    ...mapFields(given ?? {}, (value) => numberOf(value) ?? value),
  };
}

/** The index as `listIndexes` shows it. */
export function parseIndexSpec(given: Members, namespace: Namespace): IndexSpec {
  const unknown = Object.keys(given).find((name) => !Object.hasOwn(FIELDS, name));
  if (unknown !== undefined) {
    const message = `The field ${excerpt(unknown)} is not valid for an index specification`;
    throw new CommandError('InvalidIndexSpecificationOption', message);
  }
  const { v: _, ns: __, key: keyAsGiven, name, ...options } = parseFields(operandOf(given), FIELDS, 'an index');
  const key = mapFields(keyAsGiven, (kind) => numberOf(kind) ?? kind);
  if (isEmpty(key) || name === '' || name === '*') {
    throw new CommandError('CannotCreateIndex', 'An index needs a key and a name');
  }
  const isText = Object.values(key).includes('text');
  const collation = isText ? undefined : fullCollation(options.collation ?? namespace.options.collation);
  const flags = {
    unique: options.unique || undefined,
    sparse: options.sparse || undefined,
    hidden: options.hidden || undefined,
  };
  const spec: IndexSpec = { v: 2, key, name, ...options, ...flags, collation };
  if (Object.values(key).includes('2dsphere')) spec['2dsphereIndexVersion'] ??= 3;
  return withoutUndefined(isText ? textSpec(spec) : spec);
}

function textSpec(spec: IndexSpec): IndexSpec {
  const keys = Object.entries(spec.key).filter(([path]) => path !== '_ftsx');
  const paths = keys.flatMap(([path, kind]) => (kind === 'text' && path !== '_fts' ? [[path, 1]] : []));
  const weights = Object.entries({ ...Object.fromEntries(paths), ...spec.weights }).sort();
  return {
    ...spec,
    key: fromEntries(keys.flatMap((key) => (key[1] === 'text' ? TEXT_KEY : [key]))),
    weights: mapFields(Object.fromEntries(weights), NUMBER),
    default_language: spec.default_language ?? 'english',
    language_override: spec.language_override ?? 'language',
    textIndexVersion: 3,
  };
}

/** The arguments of the engine's `createIndex`, which are in the engine's own dialect. */
export function definitionOf(spec: IndexSpec): [IndexPaths<unknown>, IndexOptions] {
  const { key, name, unique, sparse, expireAfterSeconds, partialFilterExpression, collation, weights } = spec;
  if (key._fts === 'text') {
    // A query may use a partial text index only within its filter, so a whole index gives the same results.
    if (unique || expireAfterSeconds !== undefined) throw unsupported('A text index that is unique or that expires');
    const byPath = withOwnPaths(weights ?? {}) as Record<string, number>;
    const language = languageCode(spec.default_language ?? 'none') as TextLanguage | undefined;
    return [Object.keys(byPath), withoutUndefined({ name, text: true, weights: byPath, language })];
  }
  if (sparse && partialFilterExpression) {
    throw new CommandError('CannotCreateIndex', 'cannot mix "partialFilterExpression" and "sparse" options');
  }
  const paths = withOwnPaths(mapFields(key, kindOf));
  if (Object.values(paths).includes('2dsphere')) {
    if (unique || expireAfterSeconds !== undefined)
      throw unsupported('An index of places that is unique or that expires');
    return [paths as IndexPaths<unknown>, { name }];
  }
  const present = Object.keys(key).map((path) => ({ [path]: { $exists: true } }));
  const filter = sparse ? (present.length === 1 ? present[0] : { $or: present }) : partialFilterExpression;
  const ignoreCase = (collation?.strength as number) < 3 && !collation?.caseLevel && expireAfterSeconds === undefined;
  if (unique && collation?.numericOrdering) throw unsupported('A unique index with numericOrdering');
  const options = {
    name,
    unique: unique === true,
    nullsDistinct: unique ? false : undefined,
    ignoreCase,
    expireAfterSeconds,
    partialFilterExpression: filter && withOwnPaths(filter),
  };
  return [paths as IndexPaths<unknown>, withoutUndefined(options) as IndexOptions];
}

function kindOf(kind: unknown, path: string): unknown {
  if (path.includes('$**')) throw unsupported('A wildcard index', 'Index the paths that queries use');
  if (typeof kind === 'number' && Math.abs(kind) > 0) return Math.sign(kind);
  // An ordered index serves every query that a hashed one does.
  if (kind === 'hashed') return 1;
  if (kind === '2dsphere' || kind === '2d') return '2dsphere';
  throw new CommandError('CannotCreateIndex', `Unknown index plugin ${excerpt(String(kind))} for ${excerpt(path)}`);
}

/** Writes as pointers the paths that the engine's own dialect would read in another way. */
function withOwnPaths(byPath: Members): Members {
  return fromEntries(
    Object.entries(byPath).map(([path, value]) => [
      path.startsWith('/') || path === OID_NAME ? joinTokens(path.split('.')) : path,
      /^\$(and|or)$/.test(path) && Array.isArray(value)
        ? value.map((part) => withOwnPaths(DOCUMENT(part, path)))
        : value,
    ]),
  );
}

/** The index on `_id` comes first. Every collection shows one. */
export function indexSpecsOf(namespace: Namespace): IndexSpec[] {
  const noted = (namespace.notes.indexes ?? []) as IndexSpec[];
  const others = namespace.collection.indexes().filter(({ paths, unique }) => !unique || paths.join() !== '_id');
  const specs = others.map((info) => noted.find(({ name }) => name === info.name) ?? specOf(info));
  return [{ v: 2, key: { _id: 1 }, name: ID_INDEX }, ...specs, ...noted.filter(({ hidden }) => hidden)];
}

/** Describes an index that pagechain's own API has made. */
function specOf(info: IndexInfo): IndexSpec {
  const { name, paths, directions, text, vector, unique, expireAfterSeconds, partialFilterExpression } = info;
  const dotted = paths.map((path) => (path.startsWith('/') ? parseNames(path).join('.') : path));
  const kind = text ? 'text' : vector && 'vector';
  const spec: IndexSpec = {
    v: 2,
    key: fromEntries(
      dotted.map((path, at) => [path, paths[at] === info['2dsphere'] ? '2dsphere' : (kind ?? directions?.[at] ?? 1)]),
    ),
    name,
    unique: unique || undefined,
    expireAfterSeconds,
    partialFilterExpression,
    collation: info.ignoreCase && fullCollation({ locale: 'en', strength: 2 }),
    weights: info.weights,
  };
  return withoutUndefined(text ? textSpec({ ...spec, default_language: info.language ?? 'none' }) : spec);
}
