import type { Command } from 'commander';
import { excerpt } from '../../../json/value/scalar.js';
import { spoolAggregate } from '../../../query/aggregate/aggregate.js';
import type { PathDescription, Pipeline } from '../../../query/types/aggregate-types.js';
import { pipelineWrites } from '../../../shared/pipeline-writes.js';
import { cellText } from '../../../transfer/formats/csv/writer.js';
import { collectionCommand, type DatabaseFlags, writingCommand } from '../../arguments/definition.js';
import { type JsonFlags, takingJson } from '../../arguments/json-argument.js';
import { type MatchFlags, matching, matchOptions } from '../../arguments/match-flags.js';
import { filterArgument, queryArgument } from '../../arguments/query-argument.js';
import { isDataFile, takingDataFile, withDocuments } from '../../database/data-file.js';
import type { Target } from '../../database/database.js';
import { printingResults, printResults, type ResultFlags } from '../../output/results.js';
import { UsageError } from '../../terminal/failure.js';
import { printValue, warn } from '../../terminal/output.js';
import { suggestion } from '../../terminal/suggestion.js';

type Flags = DatabaseFlags & JsonFlags & MatchFlags & ResultFlags;

export function define(program: Command): void {
  const aggregateCommand = writingCommand(program, 'aggregate', {
    summary: 'group, join and reshape documents',
    examples: [
      `aggregate app.pagechain '[{$sortByCount:"$home.city"}]' --table`,
      `aggregate app.pagechain '[{$match:{paid:true}},{$group:{_id:"$city",sum:{$sum:"$total"}}}]' --csv`,
      'aggregate app.pagechain @pipeline.json --explain',
    ],
  })
    .argument('<pipeline>', 'an array of stages, as in MongoDB')
    .option('--explain', 'print how the pipeline would run');
  takingJson(printingResults(matching(takingDataFile(aggregateCommand)))).action(aggregate);

  const describeCommand = collectionCommand(program, 'describe', {
    summary: 'list the paths in the documents, with their types',
    examples: [
      'describe app.pagechain --table',
      'describe sales.csv --values --table',
      `describe app.pagechain '{year:2030}' -c films`,
    ],
  })
    .argument('[filter]', 'as in MongoDB; all documents without it')
    .option('--values', 'add the least, the greatest and the commonest values');
  takingJson(printingResults(matching(takingDataFile(describeCommand)))).action(describe);
}

function aggregate(
  path: string,
  pipelineText: string,
  flags: Flags & { explain?: boolean },
  command: Command,
): Promise<void> {
  const pipeline = queryArgument(pipelineText, 'pipeline', flags) as Pipeline;
  const options = matchOptions(flags);
  const run = ({ collection, documents }: Target): void => {
    if (flags.explain) {
      printValue(collection.explainAggregate(pipeline, options), flags.pretty);
      return;
    }
    // A table and CSV go over the results twice, and the pipeline must run only once.
    const results = spoolAggregate(documents, pipeline, options, (name) => {
      const names = documents.session.volume.catalog.visible().map((each) => each.name);
      if (names.includes(name)) return;
      warn(
        `There is no collection ${excerpt(name)}, so it reads as empty. ${suggestion(name, names) ?? '"pagechain stats" lists them'}`,
      );
    });
    try {
      printResults(() => results, flags);
    } finally {
      results.close();
    }
  };
  if (!pipelineWrites(pipeline) || flags.explain) return withDocuments(path, flags, command, run);
  if (isDataFile(path)) throw new UsageError('$out and $merge need a database. Import the file first');
  return withDocuments(path, flags, command, run, 'change');
}

function describe(
  path: string,
  filterText: string | undefined,
  flags: Flags & { values?: true },
  command: Command,
): Promise<void> {
  const options = { filter: filterArgument(filterText, flags), values: flags.values, ...matchOptions(flags) };
  return withDocuments(path, flags, command, ({ collection }) => {
    const paths = collection.describe(options);
    const rows = flags.table ? paths.map((row) => ({ ...row, types: typesText(row), ...commonestText(row) })) : paths;
    printResults(() => rows, flags);
  });
}

/** A table names the types in one cell, since a column for each type would be mostly empty. */
function typesText({ types }: PathDescription): string {
  const counts = Object.entries(types).sort(([, a], [, b]) => b - a);
  return counts.length === 1 ? counts[0][0] : counts.map(([type, count]) => `${type} ${count}`).join(', ');
}

function commonestText({ commonest }: PathDescription): { commonest?: string } {
  return commonest
    ? { commonest: commonest.map(({ value, count }) => `${cellText(value)} (${count})`).join(', ') }
    : {};
}
