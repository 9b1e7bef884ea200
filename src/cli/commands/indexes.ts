import { Argument, type Command, InvalidArgumentError, Option } from 'commander';
import { DELETE_RULES, KEY_KINDS } from '../../../meta/catalog-entry.js';
import type { VectorMetric } from '../../indexes/types.js';
import type { IndexOptions } from '../../query/types/index-types.js';
import { type DatabaseFlags, parseCount, parseName, writingCommand } from '../arguments/definition.js';
import { type JsonFlags, takingJson } from '../arguments/json-argument.js';
import { indexPathsOf } from '../arguments/path-arguments.js';
import { filterArgument, queryArgument } from '../arguments/query-argument.js';
import { withCollection } from '../database/database.js';
import { printResult } from '../output/results.js';
import { UsageError } from '../terminal/failure.js';
import { printValue } from '../terminal/output.js';
import { ProgressBar } from '../terminal/progress.js';
import { missing } from '../terminal/suggestion.js';

const CREATE_FLAGS = [
  'unique',
  'name',
  'ignoreCase',
  'partialFilterExpression',
  'expireAfterSeconds',
  'text',
  'primary',
  'generate',
  'references',
  'onDelete',
] as const;
const TEXT_FLAGS = ['weights', 'language'] as const;

type Flags = DatabaseFlags &
  JsonFlags &
  Omit<IndexOptions, 'partialFilterExpression' | 'vector' | 'weights'> & {
    weights?: string;
    partialFilterExpression?: string;
    vector?: number;
    metric?: VectorMetric;
  };

export function defineIndex(program: Command): void {
  const command = writingCommand(program, 'index', {
    summary: 'list, create or drop indexes',
    examples: [
      'index app.pagechain',
      'index app.pagechain create email --unique --ignore-case',
      'index app.pagechain create home.city,age --name by-city',
      `index app.pagechain create '{priority:-1,at:1}' --partial-filter-expression '{state:"open"}'`,
      'index app.pagechain create seen --expire-after-seconds 3600',
      `index app.pagechain create '{place:"2dsphere"}'`,
      'index app.pagechain create title,body --text',
      'index app.pagechain create embedding --vector 384 --metric dot',
      'index app.pagechain drop by-city',
    ],
  })
    .addArgument(new Argument('[action]').choices(['list', 'create', 'drop', 'remove-expired']).default('list'))
    .argument('[path...]', 'the paths of the index to create, or the name of the one to drop')
    .option('--unique', 'refuse a second document with the same key')
    .option('--ignore-case', 'serve queries with --ignore-case, and be unique regardless of case')
    .option('--partial-filter-expression <filter>', 'hold only the documents that match')
    .option('--primary', "make the path the collection's key")
    .addOption(new Option('--generate <kind>', 'give a key to each document that has none').choices(KEY_KINDS))
    .option('--references <collection>', 'let each value name a document of that collection', parseName)
    .addOption(new Option('--on-delete <rule>', 'what a delete of that document does').choices(DELETE_RULES))
    .option('--expire-after-seconds <seconds>', 'let a document expire this long after its date', parseSeconds)
    .addOption(
      new Option('--text', 'make a text index, for the search command').conflicts(
        CREATE_FLAGS.filter((flag) => flag !== 'text' && flag !== 'name'),
      ),
    )
    .addOption(
      new Option('--vector <dimensions>', 'make a vector index, for the nearest command')
        .argParser(parseCount)
        .conflicts(CREATE_FLAGS.filter((flag) => flag !== 'name')),
    )
    .addOption(
      new Option('--metric <metric>', 'with --vector; cosine by default').choices(['cosine', 'dot', 'euclidean']),
    )
    .option('--weights <weights>', 'with --text, how much each path counts, such as {title:5}')
    .option('--language <code>', 'with --text, find the other forms of a word in this language, such as en')
    .option('--name <name>', 'the name of the new index', parseName);
  takingJson(command).action(index);
}

function parseSeconds(text: string): number {
  if (/^\d+(\.\d+)?$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a number of seconds, such as 3600.');
}

function index(path: string, action: string, operands: string[], flags: Flags): Promise<void> {
  if (flags.metric !== undefined && flags.vector === undefined) throw new UsageError('--metric goes with --vector');
  if (!flags.text && TEXT_FLAGS.some((flag) => flags[flag] !== undefined))
    throw new UsageError('The options --weights and --language go with "create --text"');
  if (action === 'create') return create(path, operands, flags);
  if (flags.vector !== undefined || CREATE_FLAGS.some((flag) => flags[flag] !== undefined))
    throw new UsageError('The options of an index go with "create"');
  if (action === 'drop') {
    if (operands.length !== 1) throw new UsageError('Name one index to drop');
    return withCollection(path, flags, 'change', ({ collection }) => {
      const names = collection.indexes().map((each) => each.name);
      if (!collection.dropIndex(operands[0])) throw missing('index', operands[0], names);
    });
  }
  if (operands.length > 0) throw new UsageError(`Nothing follows "${action}"`);
  if (action === 'remove-expired') {
    return withCollection(path, flags, 'change', ({ collection }) => printValue(collection.removeExpired()));
  }
  return withCollection(path, flags, 'read', ({ collection }) => {
    for (const each of collection.indexes()) printResult(each, flags);
  });
}

function create(path: string, operands: string[], flags: Flags): Promise<void> {
  if (operands.length === 0) throw new UsageError('Name the paths to index, as in "create home.city age"');
  const { name, text, unique, ignoreCase, expireAfterSeconds, partialFilterExpression: filter } = flags;
  const { primary, generate, references, onDelete } = flags;
  const paths = indexPathsOf(operands);
  const partialFilterExpression = filter === undefined ? undefined : filterArgument(filter, flags);
  const vector = flags.vector === undefined ? undefined : { dimensions: flags.vector, metric: flags.metric };
  const ordered = {
    unique,
    ignoreCase,
    expireAfterSeconds,
    partialFilterExpression,
    primary,
    generate,
    references,
    onDelete,
  };
  const weights = flags.weights === undefined ? undefined : queryArgument(flags.weights, 'weights', flags);
  const options = text ? { text, weights, language: flags.language } : vector ? { vector } : ordered;
  return withCollection(path, flags, 'create', ({ collection }) => {
    const bar = new ProgressBar('Indexing');
    const onProgress: IndexOptions['onProgress'] = ({ count, total }) => bar.update(count, undefined, count / total);
    try {
      const created = collection.createIndex(paths, { ...options, name, onProgress } as IndexOptions);
      bar.erase();
      printValue(created);
    } finally {
      bar.erase();
    }
  });
}
