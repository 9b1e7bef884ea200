import type { Command } from 'commander';
import { PagechainError } from '../../../../storage/errors.js';
import type { Collection } from '../../../api/collection.js';
import type { Vector } from '../../../query/vector/types.js';
import { ErrorLocation } from '../../../values/error-location.js';
import { OID_NAME, parsePath } from '../../../values/path.js';
import {
  collectionCommand,
  type DatabaseFlags,
  OID_PATTERN,
  parseCount,
  parseName,
} from '../../arguments/definition.js';
import { type JsonFlags, takingJson } from '../../arguments/json-argument.js';
import { type MatchFlags, matching, matchOptions } from '../../arguments/match-flags.js';
import { type FieldsFlag, parseFields } from '../../arguments/path-arguments.js';
import { filterArgument, valueArgument } from '../../arguments/query-argument.js';
import { withCollection } from '../../database/database.js';
import { printingResults, printResults, type ResultFlags } from '../../output/results.js';

interface NearestFlags extends DatabaseFlags, JsonFlags, MatchFlags, ResultFlags {
  filter?: string;
  limit?: number;
  fields?: FieldsFlag;
  exact?: boolean;
  entries?: boolean;
}

export function define(program: Command): void {
  const command = collectionCommand(program, 'nearest', {
    summary: 'print the documents whose vectors are nearest to one',
    details: 'It is faster with an index, as made by "index <database> create embedding --vector 384".',
    examples: [
      'nearest app.pagechain embedding @question.json --fields title',
      `nearest app.pagechain embedding 42 --filter '{year:2030}' --entries`,
    ],
  })
    .argument('<path>', 'where the documents have their vectors', parseName)
    .argument('<vector>', 'a JSON array, @file or -; or the oid of a document, to find others like it')
    .option('--filter <filter>', 'only the documents that match this filter')
    .option('--limit <count>', 'the most documents to print; 10 by default, and 0 for all', parseCount)
    .option('--fields <paths>', 'the paths to keep, such as title; {embedding:0} leaves one out', parseFields)
    .option('--exact', 'compare every vector, even if there is an index')
    .option('--entries', 'print {"oid":…,"value":…,"score":…}');
  takingJson(printingResults(matching(command))).action(nearest);
}

function nearest(database: string, path: string, target: string, flags: NearestFlags): Promise<void> {
  const { limit, fields, exact } = flags;
  const oid = OID_PATTERN.test(target) ? Number(target) : undefined;
  const given = oid === undefined ? valueArgument(target, 'vector', flags) : undefined;
  const own = filterArgument(flags.filter, flags);
  const filter = oid === undefined ? own : { $and: [own, { [OID_NAME]: { $ne: oid } }] };
  const options = { filter, limit, fields, exact, ...matchOptions(flags) };
  return withCollection(database, flags, 'read', ({ collection }) => {
    const vector = oid === undefined ? given : storedVector(collection, oid, path);
    const results = collection.nearest(path, vector as Vector, options);
    printResults(() => (flags.entries ? results : results.map(({ value }) => value)), flags);
  });
}

function storedVector(collection: Collection, oid: number, path: string): unknown {
  const pointer = parsePath(path, ErrorLocation.rootOf('the path', 'INVALID_VALUE')).id;
  const vector = collection.get(oid, pointer);
  if (vector !== undefined && vector !== null) return vector;
  const problem = collection.has(oid) ? `Document ${oid} has no vector at that path` : `There is no document ${oid}`;
  throw new PagechainError('NOT_FOUND', `${problem}. Check the oid and the path`, { oid, pointer });
}
