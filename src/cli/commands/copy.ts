import type { Command } from 'commander';
import { isPostgresUrl } from '../../../storage/stores/postgres/url.js';
import { type DatabaseFlags, databaseCommand, parseName } from '../arguments/definition.js';
import { withDatabase } from '../database/database.js';
import { isGiven, secretOf } from '../database/secret.js';
import { placeOf } from '../database/session.js';
import { UsageError } from '../terminal/failure.js';
import { ProgressBar } from '../terminal/progress.js';

interface Flags extends DatabaseFlags {
  toNamespace?: string;
  toKeyFile?: string;
  toPasswordFile?: string;
  toAskPassword?: boolean;
  decrypt?: boolean;
}

export function define(program: Command): void {
  databaseCommand(program, 'copy', {
    summary: 'copy a database to a new file or a PostgreSQL server',
    details:
      'Other processes may go on writing. The copy keeps the key or password, unless you give another or --decrypt. ' +
      'Its own can also come from PAGECHAIN_TO_KEY or PAGECHAIN_TO_PASSWORD.',
    examples: [
      'copy app.pagechain postgres://app@localhost/main --namespace shop',
      'copy app.pagechain private.pagechain --to-ask-password',
    ],
  })
    .argument('<to>', 'a new file, or a PostgreSQL URL', parseName)
    .option('--to-namespace <name>', "the copy's namespace, if it differs from --namespace", parseName)
    .option('--to-key-file <file>', 'encrypt the copy with the key in this file', parseName)
    .option('--to-password-file <file>', 'encrypt the copy with the password in this file', parseName)
    .option('--to-ask-password', 'encrypt the copy with a password that is asked for')
    .option('--decrypt', 'do not encrypt the copy')
    .action(copy);
}

function copy(from: string, to: string, flags: Flags): Promise<void> {
  // `--namespace` is for whichever side is on a server.
  const sourceNamespace = isPostgresUrl(to) && !isPostgresUrl(from) ? undefined : flags.namespace;
  const namespace = flags.toNamespace ?? (isPostgresUrl(to) ? flags.namespace : undefined);
  return withDatabase(from, { ...flags, namespace: sourceNamespace }, 'read', async (db, { settings }) => {
    const secretFlags = {
      keyFile: flags.toKeyFile,
      passwordFile: flags.toPasswordFile,
      askPassword: flags.toAskPassword,
    };
    const own = await secretOf(secretFlags, 'PAGECHAIN_TO_', true);
    if (flags.decrypt && isGiven(own)) throw new UsageError('Give --decrypt or a key for the copy, not both');
    const secret = flags.decrypt || isGiven(own) ? own : settings.secret;
    const bar = new ProgressBar('Copying');
    try {
      await db.copyTo(placeOf(to), {
        ...secret,
        namespace,
        busyTimeout: flags.busyTimeout,
        onProgress: ({ bytes, totalBytes }) => bar.update(0, bytes, bytes / totalBytes),
      });
    } finally {
      bar.erase();
    }
  });
}
