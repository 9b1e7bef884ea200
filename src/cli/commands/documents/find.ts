import type { Command } from 'commander';
import type { Cursor } from '../../../chain/read/cursor.js';
import { renderText } from '../../../chain/serialize/text.js';
import { matchingOids } from '../../../query/matches.js';
import type { Entry, Fields, FindOptions } from '../../../query/types/types.js';
import { collectionCommand, type DatabaseFlags, OID_PATTERN, parseCount } from '../../arguments/definition.js';
import { type JsonFlags, takingJson } from '../../arguments/json-argument.js';
import { type MatchFlags, matching, matchOptions } from '../../arguments/match-flags.js';
import { type FieldsFlag, parseFields, sortOf } from '../../arguments/path-arguments.js';
import { filterArgument, queryArgument } from '../../arguments/query-argument.js';
import { takingDataFile, withDocuments } from '../../database/data-file.js';
import type { Target } from '../../database/database.js';
import { absence } from '../../database/session.js';
import { printingResults, printResults, type ResultFlags } from '../../output/results.js';
import { printJson, printValue } from '../../terminal/output.js';

type Flags = DatabaseFlags & JsonFlags & MatchFlags;

interface FindFlags extends Flags, ResultFlags {
  sort?: string;
  after?: string;
  skip?: number;
  limit?: number;
  fields?: FieldsFlag;
  entries?: boolean;
  explain?: boolean;
  analyze?: boolean;
}

const FILTER = ['[filter]', 'as in MongoDB; all documents without it'] as const;

export function define(program: Command): void {
  const find = collectionCommand(program, 'find', {
    summary: 'print the documents that match a filter',
    examples: [
      `find app.pagechain '{"age":{"$gte":18}}' --sort -age,name --limit 10`,
      `find app.pagechain '{"home.city":"Oslo"}' --fields name,age --entries`,
      `find app.pagechain '{name:/^a/i, born:{$gt:ISODate("1990-01-01")}}' --table`,
      'find app.pagechain @filter.json --explain',
      `find sales.csv '{total:{$gt:100}}' --table`,
    ],
  })
    .argument(...FILTER)
    .option('--sort <paths>', 'such as -age,name, where - is descending, or {"age":-1}')
    .option('--after <entry|oid>', 'start after this line of --entries, or after this document')
    .option('--skip <count>', 'leave out the first documents', parseCount)
    .option('--limit <count>', 'the most documents to print; 0 for all', parseCount)
    .option('--fields <paths>', 'the paths to keep, such as name,home.city; {pin:0} leaves one out', parseFields)
    .option('--entries', 'print {"oid":…,"value":…}')
    .option('--explain', 'print how the documents would be found')
    .option('--analyze', 'like --explain, but run the query and count what it reads');
  takingJson(printingResults(matching(takingDataFile(find)))).action(
    (path: string, filterText: string | undefined, flags: FindFlags) => {
      const filter = filterArgument(filterText, flags);
      const { skip, limit, fields } = flags;
      const sort = flags.sort === undefined ? undefined : sortOf(flags.sort, flags);
      const given = { sort, skip, limit, fields, ...matchOptions(flags) };
      return withDocuments(path, flags, find, (target) => {
        const options = { ...given, after: afterEntry(target, flags) };
        const { explain, analyze } = flags;
        if (explain || analyze) printValue(target.collection.explain(filter, { ...options, analyze }), flags.pretty);
        else target.documents.session.snapshot(() => printMatches(target, filter, options, flags));
      });
    },
  );

  const count = collectionCommand(program, 'count', {
    summary: 'print how many documents match a filter',
    examples: ['count app.pagechain -c people', `count app.pagechain '{"tags":"new"}'`],
  }).argument(...FILTER);
  takingJson(matching(takingDataFile(count))).action((path: string, filterText: string | undefined, flags: Flags) => {
    const filter = filterArgument(filterText, flags);
    return withDocuments(path, flags, count, ({ collection }) =>
      printValue(collection.count(filter, matchOptions(flags))),
    );
  });

  const distinct = collectionCommand(program, 'distinct', {
    summary: 'print the different values at a path',
    examples: [`distinct app.pagechain home.city '{"age":{"$gte":18}}'`],
  })
    .argument('<path>', 'dotted, or a JSON Pointer')
    .argument(...FILTER);
  takingJson(matching(takingDataFile(distinct))).action(
    (path: string, field: string, filterText: string | undefined, flags: Flags) => {
      const filter = filterArgument(filterText, flags);
      return withDocuments(path, flags, distinct, ({ collection }) => {
        printResults(() => collection.distinct(field, filter, matchOptions(flags)), flags);
      });
    },
  );
}

function afterEntry({ collection, documents }: Target, flags: FindFlags): Entry | undefined {
  const { after } = flags;
  if (after === undefined) return undefined;
  if (!OID_PATTERN.test(after)) return queryArgument(after, 'entry', flags) as Entry;
  const oid = Number(after);
  if (!collection.has(oid)) throw absence(documents, oid);
  return { oid, value: collection.get(oid) };
}

function printMatches(
  { collection, documents }: Target,
  filter: object,
  options: FindOptions<unknown, Fields>,
  flags: FindFlags,
): void {
  if (options.fields !== undefined || flags.table || flags.csv || flags.extendedJson) {
    printResults(function* () {
      for (const entry of collection.iterate(filter, options)) yield flags.entries ? entry : entry.value;
    }, flags);
    return;
  }
  // Whole documents are printed straight from their pages, which is faster and keeps the order of their fields.
  for (const oid of matchingOids(documents, filter, options)) {
    const text = renderText(documents.session.builder, documents.open(oid) as Cursor);
    printJson(flags.entries ? `{"oid":${oid},"value":${text}}` : text, flags.pretty);
  }
}
