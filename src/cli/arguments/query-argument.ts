import { PagechainError, withContext } from '../../../storage/errors.js';
import { isMembers } from '../../json/value/members.js';
import { setOwn } from '../../json/value/value.js';
import { isWrapperKey, unwrap } from '../../transfer/formats/json/extended-values.js';
import loadTransfer from '../../transfer/lazy.js';
import { warn } from '../terminal/output.js';
import { argumentText, fileAdvice, type JsonFlags, type JsonText, parseText } from './json-argument.js';
import { parseShellSyntax } from './shell-syntax.js';

/**
 * Returns the value of a filter, an update or a pipeline. It is given as JSON or as in MongoDB's shell, in the argument
 * itself, in `@file` or, for `-`, on standard input. `role` names it in messages.
 */
export function queryArgument(argument: string, role: string, flags: JsonFlags): unknown {
  return withWrappers(parseEither(argumentText(argument, role), flags), flags);
}

export function filterArgument(argument: string | undefined, flags: JsonFlags): object {
  return argument === undefined ? {} : (queryArgument(argument, 'filter', flags) as object);
}

/** Returns a value that will be stored. It must be JSON, unless --extended-json allows MongoDB's types and syntax. */
export function valueArgument(argument: string, role: string, flags: JsonFlags): unknown {
  return storedValue(argumentText(argument, role), flags);
}

export function storedValue(json: JsonText, flags: JsonFlags): unknown {
  return withWrappers(flags.extendedJson ? parseEither(json, flags) : parseText(json, flags), flags);
}

function parseEither(json: JsonText, flags: JsonFlags): unknown {
  try {
    return parseText(json, flags);
  } catch (error) {
    if (!(error instanceof PagechainError) || error.code !== 'INVALID_JSON') throw error;
  }
  const { origin, text } = json;
  try {
    return parseShellSyntax(typeof text === 'string' ? text : loadTransfer().decodeText(text, flags.encoding));
  } catch (error) {
    if (typeof text === 'string' && error instanceof PagechainError) error.message += fileAdvice(text) ?? '';
    throw withContext(error, origin, {});
  }
}

/** Converts the type wrappers of Extended JSON if the flag asks for that, and otherwise warns of them. */
function withWrappers(root: unknown, { extendedJson }: JsonFlags): unknown {
  let unconverted: string | undefined;
  const convert = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(convert);
    if (!isMembers(value)) return value;
    const wrapper = Object.keys(value).find(isWrapperKey);
    if (wrapper !== undefined && extendedJson) return unwrap(value);
    unconverted ??= wrapper;
    const regex = value.$regularExpression;
    if (extendedJson && isMembers(regex)) return { $regex: regex.pattern, $options: regex.options };
    for (const name of Object.keys(value)) setOwn(value, name, convert(value[name]));
    return value;
  };
  const converted = convert(root);
  if (unconverted !== undefined) warn(`${unconverted} is read as a value only with --extended-json`);
  return converted;
}
