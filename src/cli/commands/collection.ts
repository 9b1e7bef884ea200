import { Argument, type Command } from 'commander';
import {
  type DatabaseFlags,
  databaseCommand,
  dryRunOption,
  parseName,
  writingCommand,
} from '../arguments/definition.js';
import { takingJson } from '../arguments/json-argument.js';
import { type SchemaFlags, schemaArgument, takingSchema } from '../arguments/schema-argument.js';
import { withCollection, withDatabase } from '../database/database.js';
import { Refusal, UsageError } from '../terminal/failure.js';
import { printValue } from '../terminal/output.js';
import { missing } from '../terminal/suggestion.js';
import { defineIndex } from './indexes.js';

export function define(program: Command): void {
  defineIndex(program);

  const schema = writingCommand(program, 'schema', {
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

  databaseCommand(program, 'rename', {
    summary: 'give a collection another name',
    details: 'Its oids, indexes, schema and history stay, and references to it follow.',
    examples: ['rename app.pagechain default people'],
  })
    .argument('<from>', 'its name', parseName)
    .argument('<to>', 'a name that no collection has', parseName)
    .addOption(dryRunOption())
    .action((path: string, from: string, to: string, flags: DatabaseFlags) =>
      withDatabase(path, flags, 'change', (db) => {
        if (!db.collections().includes(from)) throw missing('collection', from, db.collections());
        db.renameCollection(from, to);
      }),
    );

  databaseCommand(program, 'drop', {
    summary: 'remove a collection',
    details: 'Its documents, indexes and schema go with it.',
    examples: ['drop app.pagechain people'],
  })
    .argument('<collection>', 'its name', parseName)
    .addOption(dryRunOption())
    .action((path: string, name: string, flags: DatabaseFlags) =>
      withDatabase(path, flags, 'change', (db) => {
        if (!db.dropCollection(name)) throw missing('collection', name, db.collections());
      }),
    );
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
