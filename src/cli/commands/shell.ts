import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Command } from 'commander';
import { isPostgresUrl } from '../../../storage/stores/postgres/url.js';
import { removeIfUnused } from '../../../storage/stores/sqlite/unused-file.js';
import { type DatabaseFlags, databaseCommand } from '../arguments/definition.js';
import { withDatabase } from '../database/database.js';
import { runInteractively, runPiped } from '../shell/repl.js';

type Flags = DatabaseFlags & { readOnly?: true };

export function define(program: Command): void {
  databaseCommand(program, 'shell', {
    summary: 'explore a database in a Node.js REPL',
    details: 'The database is db, and each collection is a variable. Lines from a pipe are run one by one.',
    examples: [
      'shell app.pagechain',
      'shell app.pagechain --read-only',
      `echo 'people.count({ age: 36 })' | pagechain shell app.pagechain`,
    ],
  })
    .option('--read-only', 'allow no writes')
    .action(shell);
}

async function shell(path: string, flags: Flags): Promise<void> {
  const isNew = !isPostgresUrl(path) && !existsSync(path);
  await withDatabase(path, flags, flags.readOnly ? 'read' : 'create', (db, { settings }) => {
    if (!process.stdin.isTTY) return runPiped(db);
    // What is typed holds documents too, so it must not reach the disk unencrypted.
    return runInteractively(db, { isNew, savesHistory: settings.secret === undefined });
  });
  // A mistyped name leaves no file behind.
  if (isNew) removeIfUnused(resolve(path));
}
