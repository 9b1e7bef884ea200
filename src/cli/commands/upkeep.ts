import { statSync } from 'node:fs';
import type { Command } from 'commander';
import { isDamage } from '../../../storage/errors.js';
import { isPostgresUrl } from '../../../storage/stores/postgres/url.js';
import type { CheckReport, Problem } from '../../admin/check/check.js';
import { describeDamage } from '../../admin/check/findings.js';
import { counted } from '../../admin/inspect/wording.js';
import { salvage } from '../../api/salvage.js';
import type { Session } from '../../engine/session.js';
import { excerpt } from '../../json/value/scalar.js';
import { type DatabaseFlags, databaseCommand, parseName } from '../arguments/definition.js';
import { withDatabase } from '../database/database.js';
import { unlocking } from '../database/session.js';
import { Refusal } from '../terminal/failure.js';
import { printValue, tell } from '../terminal/output.js';

type Flags = DatabaseFlags & { json?: boolean };

export function define(program: Command): void {
  databaseCommand(program, 'check', {
    summary: 'verify every page, link and index',
    details: 'The exit code is 1 if anything is wrong.',
    examples: ['check app.pagechain'],
  })
    .option('--json', 'print the report as JSON')
    .action(check);

  databaseCommand(program, 'salvage', {
    summary: 'copy what can still be read into a new file',
    details: 'Documents keep their oids, and those that are lost are listed. The exit code is 1 if there are any.',
    examples: ['salvage damaged.pagechain rescued.pagechain'],
  })
    .argument('<new>', 'a file that does not exist yet', parseName)
    .option('--json', 'print the report as JSON')
    .action(rescue);

  databaseCommand(program, 'backup', {
    summary: 'make a consistent copy',
    details: 'Other processes may go on writing.',
    examples: ['backup app.pagechain monday.pagechain'],
  })
    .argument('<to>', 'a new file, or an earlier backup to replace', parseName)
    .action((path: string, to: string, flags: Flags) => withDatabase(path, flags, 'read', (db) => db.backup(to)));

  databaseCommand(program, 'compact', {
    summary: 'give free space back to the file system',
    details: 'Prints the size of the file before and after, in bytes.',
    examples: ['compact app.pagechain'],
  }).action(async (path: string, flags: Flags) => {
    // A server does not tell how much room it gives the pages, so there their own size is shown.
    const sizeOf = ({ volume }: Session): number => (isPostgresUrl(path) ? volume.heap.fileSize : statSync(path).size);
    const [before, after] = await withDatabase(path, flags, 'change', (db, session) => {
      const size = sizeOf(session);
      db.compact();
      return [size, sizeOf(session)];
    });
    // A file has its final size only once it is closed.
    printValue({ before, after: isPostgresUrl(path) ? after : statSync(path).size });
  });
}

async function check(path: string, flags: Flags): Promise<void> {
  const report = await withDatabase(path, flags, 'read', (db) => db.check()).catch((error: unknown): CheckReport => {
    // Damage that keeps the file from opening is a finding like any other.
    if (isDamage(error) && error.code === 'CORRUPT') return { ok: false, problems: [describeDamage(error)] };
    throw error;
  });
  if (flags.json) printValue(report);
  else for (const problem of report.problems) tell(problemText(problem));
  if (!report.ok) {
    throw new Refusal(
      `${path} is damaged. Restore a backup, or run "pagechain salvage" to copy what can still be read`,
    );
  }
  if (!flags.json) tell(`${path}: ok`);
}

async function rescue(path: string, to: string, flags: Flags): Promise<void> {
  const report = await unlocking(flags, false, (secret) => salvage(path, to, secret));
  const { copied, lost, problems } = report;
  if (flags.json) {
    printValue(report);
  } else {
    for (const problem of problems) tell(problemText(problem));
    for (const document of lost) tell(`Lost: ${problemText(document)}`);
  }
  const outcome = `Copied ${counted(copied, 'document')} to ${to}`;
  if (lost.length > 0) throw new Refusal(`${outcome}, and could not read ${counted(lost.length, 'other')}`);
  if (!flags.json) tell(outcome);
}

function problemText({ message, collection, oid }: Problem): string {
  if (collection === undefined) return message;
  return `${oid === undefined ? 'In' : `Document ${oid} of`} ${excerpt(collection)}: ${message}`;
}
