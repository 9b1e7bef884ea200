import type { Command } from 'commander';
import { buildObject } from '../../../chain/build.js';
import { Cursor } from '../../../chain/read/cursor.js';
import { renderText } from '../../../chain/serialize/text.js';
import { seek } from '../../../engine/access.js';
import { Documents } from '../../../engine/documents.js';
import { extendedValue } from '../../../transfer/formats/json/extended-values.js';
import {
  collectionCommand,
  type DatabaseFlags,
  extendedJsonOption,
  OID,
  POINTER_HELP,
} from '../../arguments/definition.js';
import { absence, requireCollection, withSession } from '../../database/session.js';
import { printJson, printValue } from '../../terminal/output.js';

type Flags = DatabaseFlags & { pretty?: boolean; extendedJson?: boolean };

export function define(program: Command): void {
  collectionCommand(program, 'get', {
    summary: 'print a document, or one value in it',
    examples: ['get app.pagechain 1 --pretty', 'get app.pagechain 1 /home/city -c people'],
  })
    .argument(...OID)
    .argument('[pointer]', POINTER_HELP)
    .option('--pretty', 'indent the JSON')
    .addOption(extendedJsonOption())
    .action((path: string, oid: number, pointer: string | undefined, flags: Flags) =>
      withSession(path, flags, 'read', (session) => {
        const documents = new Documents(session, flags.collection);
        requireCollection(documents);
        const cursor = new Cursor(session.volume);
        if (!seek(documents, cursor, oid, pointer)) throw absence(documents, oid, pointer);
        if (flags.extendedJson) printValue(extendedValue(buildObject(session.builder, cursor)), flags.pretty);
        else printJson(renderText(session.builder, cursor), flags.pretty);
      }),
    );
}
