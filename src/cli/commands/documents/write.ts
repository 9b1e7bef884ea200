import type { Command } from 'commander';
import { PagechainError } from '../../../../storage/errors.js';
import type { PatchOperation } from '../../../pointer/patch.js';
import { type DatabaseFlags, OID, POINTER_HELP, parseName, writingCommand } from '../../arguments/definition.js';
import { argumentText, holdsSeveral, type JsonFlags, playText, takingJson } from '../../arguments/json-argument.js';
import { storedValue, valueArgument } from '../../arguments/query-argument.js';
import { type Target, withCollection } from '../../database/database.js';
import { absence } from '../../database/session.js';
import { printResult } from '../../output/results.js';
import { Refusal } from '../../terminal/failure.js';
import { printValue } from '../../terminal/output.js';

type Flags = DatabaseFlags & JsonFlags;

export function define(program: Command): void {
  const insert = writingCommand(program, 'insert', {
    summary: 'store one document, and print its oid',
    examples: [`insert app.pagechain '{"name":"Ada","age":36}' -c people`, 'insert app.pagechain @settings.json'],
  }).argument('<json>', 'the document: JSON, @file or -');
  takingJson(insert).action(async (path: string, argument: string, flags: Flags) => {
    const json = argumentText(argument, 'document');
    await withCollection(path, flags, 'create', ({ collection }) =>
      printValue(
        flags.extendedJson
          ? collection.insert(storedValue(json, flags))
          : collection.insertEvents((handler) => playText(json, handler, flags)),
      ),
    ).catch((error: unknown) => {
      if (!(error instanceof PagechainError) || error.code !== 'INVALID_JSON' || !holdsSeveral(json, flags))
        throw error;
      throw new Refusal(
        `${json.origin} holds several values, and insert takes one. For NDJSON, use "pagechain import"`,
      );
    });
  });

  const set = writingCommand(program, 'set', {
    summary: 'set one value in a document',
    details: 'Missing parents are made, - appends to an array, and the empty pointer replaces the document.',
    examples: [`set app.pagechain 1 /home/city '"Bergen"'`, `set app.pagechain 1 /tags/- '"new"'`],
  })
    .argument(...OID)
    .argument('<pointer>', POINTER_HELP)
    .argument('<json>', 'the value: JSON, @file or -')
    .option('--force', 'replace a scalar that is in the way, and pad an array with null');
  takingJson(set).action(
    (path: string, oid: number, pointer: string, json: string, flags: Flags & { force?: true }) => {
      const value = valueArgument(json, 'value', flags);
      return editing(path, flags, oid, ({ collection }) => collection.set(oid, pointer, value, { force: flags.force }));
    },
  );

  writingCommand(program, 'erase', {
    summary: 'remove one value from a document',
    examples: ['erase app.pagechain 1 /tags/0'],
  })
    .argument(...OID)
    .argument('<pointer>', POINTER_HELP, parseName)
    .action((path: string, oid: number, pointer: string, flags: DatabaseFlags) =>
      editing(path, flags, oid, ({ collection, documents }) => {
        if (!collection.erase(oid, pointer)) throw absence(documents, oid, pointer);
      }),
    );

  const patch = writingCommand(program, 'patch', {
    summary: 'apply a JSON Patch to a document',
    details: 'If one operation fails, none is applied.',
    examples: [
      `patch app.pagechain 1 '[{"op":"move","from":"/name","path":"/title"}]'`,
      `patch app.pagechain 1 '{"age":37,"tags":null}' --merge`,
    ],
  })
    .argument(...OID)
    .argument('<json>', 'the operations of RFC 6902: JSON, @file or -')
    .option('--merge', 'it is a JSON Merge Patch (RFC 7396)');
  takingJson(patch).action((path: string, oid: number, json: string, flags: Flags & { merge?: true }) => {
    const change = valueArgument(json, 'patch', flags);
    if (!flags.merge && !Array.isArray(change)) {
      throw new Refusal('A JSON Patch is an array of operations. For a JSON Merge Patch, add --merge');
    }
    return editing(path, flags, oid, ({ collection }) =>
      flags.merge ? collection.merge(oid, change) : collection.patch(oid, change as PatchOperation[]),
    );
  });
}

/** An edit prints nothing, so its dry run shows the document that it would leave. */
function editing(path: string, flags: Flags, oid: number, edit: (target: Target) => void): Promise<void> {
  return withCollection(path, flags, 'change', (target) => {
    edit(target);
    if (flags.dryRun) printResult(target.collection.get(oid) ?? null, flags);
  });
}
