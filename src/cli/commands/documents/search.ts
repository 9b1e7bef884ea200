import { type Command, InvalidArgumentError, Option } from 'commander';
import { PagechainError } from '../../../../storage/errors.js';
import type { SearchResult, Snippet, TextOptions } from '../../../query/search/types.js';
import { collectionCommand, type DatabaseFlags, parseCount } from '../../arguments/definition.js';
import { type JsonFlags, takingJson } from '../../arguments/json-argument.js';
import { type MatchFlags, matching, matchOptions } from '../../arguments/match-flags.js';
import { type FieldsFlag, indexPathsOf, parseFields } from '../../arguments/path-arguments.js';
import { filterArgument } from '../../arguments/query-argument.js';
import { withCollection } from '../../database/database.js';
import { printingResults, printResults, type ResultFlags } from '../../output/results.js';

interface SearchFlags extends DatabaseFlags, JsonFlags, MatchFlags, ResultFlags, TextOptions {
  filter?: string;
  snippet?: number;
  skip?: number;
  limit?: number;
  fields?: FieldsFlag;
  entries?: boolean;
  highlight?: boolean;
}

export function define(program: Command): void {
  const command = collectionCommand(program, 'search', {
    summary: 'print the documents that have some words, best first',
    details: 'It needs a text index, as made by "index <database> create title body --text".',
    examples: [
      'search app.pagechain melt sugar --limit 10',
      `search app.pagechain '"melt sugar" -burn' --entries`,
      `search app.pagechain sug --prefix --filter '{year:2030}' --table`,
      'search app.pagechain caramle --typos --in title,body --snippet 80',
    ],
  })
    .argument('<text...>', 'words that must all occur; "two words" is a phrase, and -word excludes')
    .option('--filter <filter>', 'only the documents that match this filter too')
    .option('--prefix', 'the last word may be unfinished')
    .option('--index <name>', 'the text index to use, if there are several')
    .option('--in <paths>', 'search only these paths of the index, such as title,tags', parsePaths)
    .addOption(new Option('--match <words>', 'whether all words must occur, or any').choices(['all', 'any']))
    .option('--typos', 'also find words that are one or two edits away')
    .addOption(new Option('--syntax <kind>', 'plain gives quotes and minus signs no meaning').choices(['web', 'plain']))
    .option('--snippet <length>', 'print the best passage of each document, with its matches as **word**', parseLength)
    .option('--skip <count>', 'leave out the best documents', parseCount)
    .option('--limit <count>', 'the most documents to print; 0 for all', parseCount)
    .option('--fields <paths>', 'the paths to keep, such as title,author.name; {body:0} leaves one out', parseFields)
    .option('--entries', 'print {"oid":…,"value":…,"score":…}')
    .option('--highlight', 'print entries with the positions of the matched words');
  takingJson(printingResults(matching(command))).action(search);
}

function parsePaths(text: string, earlier: readonly string[] = []): string[] {
  const paths = indexPathsOf([text]);
  if (Array.isArray(paths)) return [...earlier, ...paths];
  throw new InvalidArgumentError('It must be paths without directions, such as title,tags.');
}

function parseLength(text: string): number {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a number of characters, such as 160.');
}

function search(path: string, words: string[], flags: SearchFlags): Promise<void> {
  const { prefix, skip, limit, fields, highlight, index, match, typos, syntax, snippet } = flags;
  const filter = filterArgument(flags.filter, flags);
  const options = {
    filter,
    prefix,
    skip,
    limit,
    fields,
    highlight,
    index,
    in: flags.in,
    match,
    typos,
    syntax,
    snippet,
    ...matchOptions(flags),
  };
  return withCollection(path, flags, 'read', ({ collection }) => {
    if (!collection.indexes().some(({ text }) => text)) {
      const advice = 'Make one with "pagechain index <database> create <path>… --text"';
      throw new PagechainError('NOT_FOUND', `The collection has no text index. ${advice}`);
    }
    const results = collection.search(words.join(' '), options);
    printResults(() => (flags.entries || highlight ? results : results.map((result) => shown(result, flags))), flags);
  });
}

/** A snippet stands in the place of the document, unless fields are asked for. */
function shown({ oid, value, snippet }: SearchResult, { fields }: SearchFlags): unknown {
  if (snippet === undefined) return value;
  return { oid, pointer: snippet.pointer, snippet: marked(snippet), ...(fields && { value }) };
}

function marked({ text, matches }: Snippet): string {
  const parts = matches.map(
    ({ start, end }, at) => `${text.slice(matches[at - 1]?.end ?? 0, start)}**${text.slice(start, end)}**`,
  );
  return parts.join('') + text.slice(matches.at(-1)?.end ?? 0);
}
