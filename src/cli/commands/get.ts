import type { Command } from 'commander';
import { absence, withCollection } from '../database.js';
import { collectionCommand, type DatabaseFlags, OID, POINTER_HELP } from '../definition.js';
import { printJson } from '../output.js';

export function define(program: Command): void {
  collectionCommand(program, 'get', {
    summary: 'print a document, or one value in it',
    examples: ['get app.pagechain 1 --pretty', 'get app.pagechain 1 /home/city -c people'],
  })
    .argument(...OID)
    .argument('[pointer]', POINTER_HELP)
    .option('--pretty', 'indent the JSON')
    .action((path: string, oid: number, pointer: string | undefined, flags: DatabaseFlags & { pretty?: boolean }) =>
      withCollection(path, flags, 'read', ({ collection, documents }) => {
        const text = collection.getText(oid, pointer);
        if (text === undefined) throw absence(documents, oid, pointer);
        printJson(text, flags.pretty);
      }),
    );
}
