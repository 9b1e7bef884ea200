import { Argument, type Command, Option } from 'commander';
import { excerpt } from '../../json/value/scalar.js';
import { collectionCommand, type DatabaseFlags, databaseCommand, parseName } from '../arguments/definition.js';
import { takingJson } from '../arguments/json-argument.js';
import { indexPathsIn } from '../arguments/path-arguments.js';
import { type SchemaFlags, schemaArgument, takingSchema } from '../arguments/schema-argument.js';
import { withCollection, withDatabase } from '../database/database.js';
import { Refusal, UsageError } from '../terminal/failure.js';
import { printValue } from '../terminal/output.js';
import { suggestion } from '../terminal/suggestion.js';

type IndexFlags = DatabaseFlags & { unique?: boolean; text?: boolean; name?: string };

export function define(program: Command): void {
  collectionCommand(program, 'index', {
    summary: 'list, create or drop indexes',
    examples: [
      'index app.pagechain',
      'index app.pagechain create email --unique',
      'index app.pagechain create home.city,age --name by-city',
      'index app.pagechain create title,body --text',
      'index app.pagechain drop by-city',
    ],
  })
    .addArgument(new Argument('[action]').choices(['list', 'create', 'drop']).default('list'))
    .argument('[path...]', 'the paths of the index to create, or the name of the one to drop')
    .option('--unique', 'refuse a second document with the same key')
    .addOption(new Option('--text', 'make a text index, for the search command').conflicts('unique'))
    .option('--name <name>', 'the name of the new index', parseName)
    .action(index);

  const schema = collectionCommand(program, 'schema', {
    summary: 'show, set or remove a JSON Schema',
    details: 'Every write must match it. References lead to files beside the schema, and are stored with it.',
    examples: [
      'schema app.pagechain -c people',
      'schema app.pagechain set person.schema.json --formats email,date',
      'schema app.pagechain remove',
    ],
  })
    .addArgument(new Argument('[action]').choices(['show', 'set', 'remove']).default('show'))
    .argument('[schema]', 'to set: a file, JSON, or - for standard input')
    .option('--pretty', 'indent the JSON');
  takingJson(takingSchema(schema)).action(manageSchema);

  databaseCommand(program, 'drop', {
    summary: 'remove a collection',
    details: 'Its documents, indexes and schema go with it.',
    examples: ['drop app.pagechain people'],
  })
    .argument('<collection>', 'its name', parseName)
    .action((path: string, name: string, flags: DatabaseFlags) =>
      withDatabase(path, flags, 'change', (db) => {
        if (!db.dropCollection(name)) throw missing('collection', name, db.collections());
      }),
    );
}

function index(path: string, action: string, operands: string[], flags: IndexFlags): Promise<void> {
  const { unique, text, name } = flags;
  if (action === 'create') {
    if (operands.length === 0) throw new UsageError('Name the paths to index, as in "create home.city age"');
    const paths = operands.flatMap(indexPathsIn);
    return withCollection(path, flags, 'create', ({ collection }) =>
      printValue(collection.createIndex(paths, text ? { text, name } : { unique, name })),
    );
  }
  if (unique || text || name !== undefined)
    throw new UsageError('The options --unique, --text and --name go with "create"');
  if (action === 'drop') {
    if (operands.length !== 1) throw new UsageError('Name one index to drop');
    return withCollection(path, flags, 'change', ({ collection }) => {
      const names = collection.indexes().map((each) => each.name);
      if (!collection.dropIndex(operands[0])) throw missing('index', operands[0], names);
    });
  }
  if (operands.length > 0) throw new UsageError('Nothing follows "list"');
  return withCollection(path, flags, 'read', ({ collection }) => {
    for (const each of collection.indexes()) printValue(each);
  });
}

function manageSchema(
  path: string,
  action: string,
  argument: string | undefined,
  flags: DatabaseFlags & SchemaFlags & { pretty?: boolean },
): Promise<void> {
  if (action === 'set') {
    if (argument === undefined) throw new UsageError('Give the schema to set');
    const { schema, options } = schemaArgument(argument, flags);
    if (schema === null) throw new Refusal('A schema is an object or a boolean. To have none, use "remove"');
    return withCollection(path, flags, 'create', ({ collection }) => collection.setSchema(schema as object, options));
  }
  if (argument !== undefined) throw new UsageError(`Nothing follows "${action}"`);
  if (action === 'remove') return withCollection(path, flags, 'change', ({ collection }) => collection.setSchema(null));
  return withCollection(path, flags, 'read', ({ collection }) => printValue(collection.getSchema(), flags.pretty));
}

function missing(kind: string, name: string, names: readonly string[]): Refusal {
  return new Refusal(
    `There is no ${kind} ${excerpt(name)}. ${suggestion(name, names) ?? '"pagechain stats" lists them'}`,
  );
}
