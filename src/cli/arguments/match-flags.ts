import type { Command } from 'commander';
import type { CollationOptions, MatchOptions } from '../../query/types/types.js';
import type { JsonFlags } from './json-argument.js';
import { queryArgument } from './query-argument.js';

export interface MatchFlags {
  ignoreCase?: true;
  collation?: string;
}

/** Adds the options of every command that takes a filter. */
export function matching(command: Command): Command {
  return command
    .option('--ignore-case', 'compare and sort strings regardless of case')
    .option('--collation <locale>', 'compare strings as a language does: sv, or {locale:"sv",strength:2}');
}

export function matchOptions(flags: MatchFlags & JsonFlags): MatchOptions {
  const { ignoreCase, collation } = flags;
  if (collation === undefined) return { ignoreCase };
  const isObject = /^\s*[{@]/.test(collation);
  return {
    ignoreCase,
    collation: isObject ? (queryArgument(collation, 'collation', flags) as CollationOptions) : { locale: collation },
  };
}
