import type { Command } from 'commander';
import type { Update } from '../../query/types/types.js';
import { collectionCommand, type DatabaseFlags, OID_PATTERN } from '../arguments/definition.js';
import { type JsonFlags, takingJson } from '../arguments/json-argument.js';
import { filterArgument, queryArgument } from '../arguments/query-argument.js';
import { withCollection } from '../database/database.js';
import { absence } from '../database/session.js';
import { printValue } from '../terminal/output.js';

type Flags = DatabaseFlags & JsonFlags;

export function define(program: Command): void {
  const update = collectionCommand(program, 'update', {
    summary: 'change the documents that match a filter',
    details: 'If one is refused, none is changed.',
    examples: [
      `update app.pagechain '{"age":{"$lt":18}}' '{"$set":{"minor":true}}'`,
      `update app.pagechain '{"page":"/home"}' '{"$inc":{"visits":1}}' --one --upsert`,
    ],
  })
    .argument('<filter>', 'as in MongoDB; {} for all documents')
    .argument('<update>', 'operators such as $set, $inc and $push')
    .option('--one', 'only the first document that matches')
    .option('--upsert', 'insert a document if none matches');
  takingJson(update).action(
    (path: string, filterText: string, updateText: string, flags: Flags & { one?: true; upsert?: true }) => {
      const filter = filterArgument(filterText, flags);
      const change = queryArgument(updateText, 'update', flags) as Update;
      const { one, upsert } = flags;
      return withCollection(path, flags, upsert ? 'create' : 'change', ({ collection }) =>
        printValue(collection[one ? 'updateOne' : 'updateMany'](filter, change, { upsert })),
      );
    },
  );

  const remove = collectionCommand(program, 'delete', {
    summary: 'remove documents, and print how many',
    examples: ['delete app.pagechain 7', `delete app.pagechain '{"expired":true}'`],
  }).argument('<oid|filter>', 'one document, or those that match; {} for all');
  takingJson(remove).action((path: string, argument: string, flags: Flags) => {
    const target = OID_PATTERN.test(argument) ? Number(argument) : { filter: filterArgument(argument, flags) };
    return withCollection(path, flags, 'change', ({ collection, documents }) => {
      if (typeof target !== 'number') printValue(collection.deleteMany(target.filter));
      else if (collection.delete(target)) printValue(1);
      else throw absence(documents, target);
    });
  });
}
