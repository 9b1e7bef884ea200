import { isMembers } from '../../json/value/members.js';
import { UsageError } from '../terminal/failure.js';
import { parseList } from './definition.js';
import { type JsonFlags, jsonArgument } from './json-argument.js';

// Lists of paths, as --sort, --fields and "index create" take them. Any text is a path, so slips are looked for here.

const SORT_KEY = /^([+-]?)(.+?)(?::\s*(-?1)|(?::|\s)\s*(asc|desc)(?:ending)?)?$/is;
const JSON_LIST = /^\s*\[\s*["'\]]/;
const JSON_OBJECT = /^\s*\{/;

export function sortOf(text: string, flags: JsonFlags): Record<string, number> {
  if (/^\s*[{@]|^-$/.test(text)) return jsonArgument(text, 'sort', flags) as Record<string, number>;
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

export function parseFields(text: string, earlier: readonly string[] = []): string[] {
  if (JSON_OBJECT.test(text)) throw new UsageError('The option --fields needs paths, such as name,home.city');
  return [...earlier, ...pathsIn(text, 'The option --fields names the paths to keep, and cannot leave one out')];
}

/** One operand of "index create". */
export function indexPathsIn(text: string): string[] {
  if (JSON_OBJECT.test(text)) return namesOfDirections(jsonArgument(text, 'index', {}));
  if (!text.startsWith('/')) return pathsIn(text, 'An index serves both directions');
  if (text.includes(',/')) throw new UsageError('Put spaces between pointers, as in "create /home/city /age"');
  return [text];
}

/** MongoDB's form. An index serves both directions, so they say nothing here. */
function namesOfDirections(keys: unknown): string[] {
  if (isMembers(keys) && Object.values(keys).every((value) => value === 1 || value === -1)) return Object.keys(keys);
  throw new UsageError('Each path of an index takes 1 or -1. There are no other kinds of index');
}

/** A list with commas, or a JSON array for paths that hold one. */
function pathsIn(text: string, whyNoMinus: string): string[] {
  if (JSON_LIST.test(text)) return jsonArgument(text, 'list of paths', {}) as string[];
  const paths = parseList(text);
  const signed = paths.find((path) => path.startsWith('-'));
  if (signed !== undefined) throw new UsageError(`${whyNoMinus}. For a member named ${signed}, write /${signed}`);
  return paths;
}
