import type { Command } from 'commander';
import { PagechainError } from '../../../../storage/errors.js';
import { collectionCommand, type DatabaseFlags, parseCount } from '../../arguments/definition.js';
import { type JsonFlags, takingJson } from '../../arguments/json-argument.js';
import { type MatchFlags, matching, matchOptions } from '../../arguments/match-flags.js';
import { type FieldsFlag, parseFields } from '../../arguments/path-arguments.js';
import { filterArgument } from '../../arguments/query-argument.js';
import { withCollection } from '../../database/database.js';
import { printingResults, printResults, type ResultFlags } from '../../output/results.js';

interface SearchFlags extends DatabaseFlags, JsonFlags, MatchFlags, ResultFlags {
  filter?: string;
  prefix?: boolean;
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
    ],
  })
    .argument('<text...>', 'words that must all occur; "two words" is a phrase, and -word excludes')
    .option('--filter <filter>', 'only the documents that match this filter too')
    .option('--prefix', 'the last word may be unfinished')
    .option('--skip <count>', 'leave out the best documents', parseCount)
    .option('--limit <count>', 'the most documents to print; 0 for all', parseCount)
    .option('--fields <paths>', 'the paths to keep, such as title,author.name; {body:0} leaves one out', parseFields)
    .option('--entries', 'print {"oid":…,"value":…,"score":…}')
    .option('--highlight', 'print entries with the positions of the matched words');
  takingJson(printingResults(matching(command))).action(search);
}

function search(path: string, words: string[], flags: SearchFlags): Promise<void> {
  const { prefix, skip, limit, fields, highlight } = flags;
  const filter = filterArgument(flags.filter, flags);
  const options = { filter, prefix, skip, limit, fields, highlight, ...matchOptions(flags) };
  return withCollection(path, flags, 'read', ({ collection }) => {
    if (!collection.indexes().some((index) => index.text)) {
      const advice = 'Make one with "pagechain index <database> create <path>… --text"';
      throw new PagechainError('NOT_FOUND', `The collection has no text index. ${advice}`);
    }
    const results = collection.search(words.join(' '), options);
    printResults(() => (flags.entries || highlight ? results : results.map(({ value }) => value)), flags);
  });
}
