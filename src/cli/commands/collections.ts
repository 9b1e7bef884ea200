import type { Command } from 'commander';
import type { Cursor } from '../../chain/read/cursor.js';
import { Documents } from '../../engine/documents.js';
import type { Session } from '../../engine/session.js';
import { type DatabaseFlags, databaseCommand } from '../arguments/definition.js';
import { withDatabase } from '../database/database.js';
import { printingResults, printResults, type ResultFlags } from '../output/results.js';

// The summary reads only a few documents, so it is quick for a database of any size.
const SAMPLE_DOCUMENTS = 100;
const MAX_FIELDS = 30;

export function define(program: Command): void {
  const command = databaseCommand(program, 'collections', {
    summary: 'list the collections, and what they hold',
    details: `The fields are those of the first ${SAMPLE_DOCUMENTS} documents. For all of them, use describe.`,
    examples: ['collections app.pagechain --table', 'collections app.pagechain'],
  });
  printingResults(command).action((path: string, flags: DatabaseFlags & ResultFlags) =>
    withDatabase(path, flags, 'read', (db, session) => {
      const listed = (names: string[]): unknown => (flags.table ? names.join(', ') : names);
      const rows = db.snapshot(() =>
        db.collections().map((name) => {
          const collection = db.collection(name);
          return {
            name,
            documents: collection.count(),
            indexes: listed(collection.indexes().map((index) => index.name)),
            schema: collection.getSchema() !== null,
            history: Boolean(new Documents(session, name).entry?.history),
            fields: listed(firstFields(session, name)),
          };
        }),
      );
      printResults(() => rows, flags);
    }),
  );
}

/** Returns the top-level fields of a collection's first documents. */
function firstFields(session: Session, name: string): string[] {
  const documents = new Documents(session, name);
  const fields = new Set<string>();
  let oid = documents.firstFrom(1);
  for (let left = SAMPLE_DOCUMENTS; oid && left > 0; left--) {
    for (const field of fieldsOf(documents.require(oid))) fields.add(field);
    oid = documents.firstFrom(oid + 1);
  }
  return [...fields].slice(0, MAX_FIELDS);
}

/** Reads no values, since a document may be very large. */
function fieldsOf(cursor: Cursor): readonly string[] {
  if (cursor.hasLayout) return cursor.layout.names;
  const fields: string[] = [];
  if (cursor.kind === 'object') cursor.eachField((name) => fields.push(name) < MAX_FIELDS);
  return fields;
}
