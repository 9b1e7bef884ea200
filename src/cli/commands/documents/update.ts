import { type Command, Option } from 'commander';
import type { Entry, Fields, FindOneAndDeleteOptions, Update } from '../../../query/types/types.js';
import { type DatabaseFlags, OID_PATTERN, writingCommand } from '../../arguments/definition.js';
import { type JsonFlags, takingJson } from '../../arguments/json-argument.js';
import { type MatchFlags, matching, matchOptions } from '../../arguments/match-flags.js';
import { type FieldsFlag, parseFields, sortOf } from '../../arguments/path-arguments.js';
import { filterArgument, queryArgument } from '../../arguments/query-argument.js';
import { withCollection } from '../../database/database.js';
import { absence } from '../../database/session.js';
import { printResults } from '../../output/results.js';
import { UsageError } from '../../terminal/failure.js';
import { printValue } from '../../terminal/output.js';

interface Flags extends DatabaseFlags, JsonFlags, MatchFlags {
  one?: true;
  sort?: string;
  fields?: FieldsFlag;
}

interface UpdateFlags extends Flags {
  upsert?: true;
  replace?: true;
  arrayFilters?: string;
  returnDocument?: 'before' | 'after';
}

interface DeleteFlags extends Flags {
  returnDocument?: true;
}

export function define(program: Command): void {
  const update = writingCommand(program, 'update', {
    summary: 'change the documents that match a filter',
    details: 'If it fails on one, none is changed.',
    examples: [
      `update app.pagechain '{"age":{"$lt":18}}' '{"$set":{"minor":true}}'`,
      `update app.pagechain '{"page":"/home"}' '{"$inc":{"visits":1}}' --one --upsert`,
      `update app.pagechain '{state:"new"}' '{$set:{state:"taken"}}' --sort -priority --return-document after`,
    ],
  })
    .argument('<filter>', 'as in MongoDB; {} for all documents')
    .argument('<update>', 'operators such as $set, $inc and $push, or a pipeline')
    .option('--upsert', 'insert a document if none matches')
    .option('--array-filters <json>', 'an array with a filter for each $[identifier] in a path')
    .addOption(
      new Option('--replace', 'take <update> as a document that replaces the first match').conflicts('arrayFilters'),
    )
    .addOption(
      new Option('--return-document <state>', 'change the first match, and print it').choices(['before', 'after']),
    );
  choosing(update).action(runUpdate);

  const remove = writingCommand(program, 'delete', {
    summary: 'remove documents, and print how many',
    examples: [
      'delete app.pagechain 7',
      `delete app.pagechain '{"expired":true}'`,
      'delete app.pagechain {} --sort at --return-document',
    ],
  })
    .argument('<oid|filter>', 'one document, or those that match; {} for all')
    .option('--return-document', 'remove the first match, and print it');
  choosing(remove).action(runDelete);
}

/** Adds the options that choose the documents of a write. */
function choosing(command: Command): Command {
  command
    .option('--one', 'only the first document that matches')
    .option('--sort <paths>', 'with --return-document, the order that decides which match is first')
    .option('--fields <paths>', 'with --return-document, the paths to print', parseFields);
  return takingJson(matching(command));
}

function findOptions(flags: UpdateFlags | DeleteFlags): FindOneAndDeleteOptions<unknown, Fields> {
  const { sort, fields, returnDocument } = flags;
  if (returnDocument === undefined && (sort ?? fields) !== undefined) {
    throw new UsageError('The options --sort and --fields need --return-document');
  }
  return { sort: sort === undefined ? undefined : sortOf(sort, flags), fields };
}

function runUpdate(path: string, filterText: string, updateText: string, flags: UpdateFlags): Promise<void> {
  const { one, upsert, replace, returnDocument } = flags;
  const filter = filterArgument(filterText, flags);
  const change = queryArgument(updateText, replace ? 'document' : 'update', flags) as Update;
  const arrayFilters =
    flags.arrayFilters === undefined
      ? undefined
      : (queryArgument(flags.arrayFilters, 'list of array filters', flags) as object[]);
  const options = { ...matchOptions(flags), upsert, ...(replace ? {} : { arrayFilters }) };
  const returning = { ...options, ...findOptions(flags), returnDocument };
  return withCollection(path, flags, upsert ? 'create' : 'change', ({ collection }) => {
    if (returnDocument === undefined) {
      printValue(collection[replace ? 'replaceOne' : one ? 'updateOne' : 'updateMany'](filter, change, options));
    } else if (replace) printEntry(collection.findOneAndReplace(filter, change, returning), flags);
    else printEntry(collection.findOneAndUpdate(filter, change, returning), flags);
  });
}

function runDelete(path: string, argument: string, flags: DeleteFlags): Promise<void> {
  const oid = OID_PATTERN.test(argument) ? Number(argument) : undefined;
  const filter = oid === undefined ? filterArgument(argument, flags) : { oid__: oid };
  const options = matchOptions(flags);
  const returning = { ...options, ...findOptions(flags) };
  return withCollection(path, flags, 'change', ({ collection, documents }) => {
    const result = flags.returnDocument
      ? collection.findOneAndDelete(filter, returning)
      : flags.one
        ? collection.deleteOne(filter, options)
        : collection.deleteMany(filter, options);
    if (oid !== undefined && !result) throw absence(documents, oid);
    if (typeof result === 'number') printValue(result);
    else printEntry(result, flags);
  });
}

function printEntry(entry: Entry | undefined, flags: JsonFlags): void {
  printResults(() => (entry === undefined ? [] : [entry]), flags);
}
