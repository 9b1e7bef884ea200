import { isMembers } from '../../json/value/members.js';
import { UsageError } from '../terminal/failure.js';
import { parseList } from './definition.js';
import type { JsonFlags } from './json-argument.js';
import { queryArgument } from './query-argument.js';

// Lists of paths, as --sort, --fields and "index create" take them. Any text is a path, so slips are looked for here.

const SORT_KEY = /^([+-]?)(.+?)(?::\s*(-?1)|(?::|\s)\s*(asc|desc)(?:ending)?)?$/is;
const JSON_LIST = /^\s*\[\s*["'\]]/;
const JSON_OBJECT = /^\s*\{/;

export function sortOf(text: string, flags: JsonFlags): Record<string, number> {
  if (/^\s*[{@]|^-$/.test(text)) return queryArgument(text, 'sort', flags) as Record<string, number>;
  return Object.fromEntries(
    text.split(',').map((key) => {
      const [, sign, path, number, word] = SORT_KEY.exec(key.trim()) ?? [];
      if (path === undefined || JSON_LIST.test(path)) {
        throw new UsageError('The option --sort needs paths, such as -age,name');
      }
      return [path, sign === '-' || number === '-1' || word?.toLowerCase() === 'desc' ? -1 : 1];
    }),
  );
}

/** Paths to keep, or MongoDB's object form, which can also leave paths out. */
export type FieldsFlag = string[] | Record<string, 0 | 1>;

export function parseFields(text: string, earlier?: FieldsFlag): FieldsFlag {
  const isObject = JSON_OBJECT.test(text);
  if (earlier !== undefined && (isObject || !Array.isArray(earlier))) {
    throw new UsageError('Give --fields once, with all paths in one object');
  }
  if (isObject) return queryArgument(text, 'list of fields', {}) as FieldsFlag;
  const advice = `The option --fields names the paths to keep. A list cannot leave one out: write --fields '{pin:0}'`;
  return [...((earlier as string[] | undefined) ?? []), ...pathsIn(text, advice)];
}

/** The operands of "index create". Where one of them has a descending path, the result has all directions. */
export function indexPathsOf(operands: readonly string[]): string[] | Record<string, IndexKey[1]> {
  const keys = operands.flatMap((text) =>
    JSON_OBJECT.test(text) ? directionsIn(text) : indexPathsIn(text).map(keyOfPath),
  );
  const paths = keys.map(([path]) => path);
  // An object would hide a path that is given twice.
  return keys.every(([, direction]) => direction === 1) || new Set(paths).size < paths.length
    ? paths
    : Object.fromEntries(keys);
}

type IndexKey = [path: string, direction: number | '2dsphere'];

function keyOfPath(path: string): IndexKey {
  const place = /^(.+):2dsphere$/.exec(path)?.[1];
  return place === undefined ? [path, 1] : [place, '2dsphere'];
}

function indexPathsIn(text: string): string[] {
  if (!text.startsWith('/')) return pathsIn(text, "For a descending path, write '{age:-1}'");
  if (text.includes(',/')) throw new UsageError('Put spaces between pointers, as in "create /home/city /age"');
  return [text];
}

function directionsIn(text: string): IndexKey[] {
  const keys = queryArgument(text, 'index', {});
  if (isMembers(keys) && Object.values(keys).every((value) => value === 1 || value === -1 || value === '2dsphere'))
    return Object.entries(keys) as IndexKey[];
  throw new UsageError(
    'Each path of an index takes 1 or -1, or "2dsphere" for places. For a text index, list the paths and add --text',
  );
}

/** A list with commas, or a JSON array for paths that hold one. */
function pathsIn(text: string, whyNoMinus: string): string[] {
  if (JSON_LIST.test(text)) return queryArgument(text, 'list of paths', {}) as string[];
  const paths = parseList(text);
  const signed = paths.find((path) => path.startsWith('-'));
  if (signed !== undefined) throw new UsageError(`${whyNoMinus}. For a field named ${signed}, write /${signed}`);
  return paths;
}
