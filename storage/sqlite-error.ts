import { corrupt, PagechainError } from './error.js';

export function sqliteCodeOf(error: unknown): string {
  return String((error as { code?: unknown } | undefined)?.code);
}

export function notADatabase(file: string, cause?: unknown): PagechainError {
  return new PagechainError(
    'NOT_A_DATABASE',
    `${file} is not a pagechain database. Check the path`,
    { file },
    { cause },
  );
}

/** What SQLite threw, in our terms. `page` is the page that was being read, if any. */
export function translateSqliteError(cause: unknown, file: string, page?: number): PagechainError {
  if (cause instanceof PagechainError) return cause;
  const code = sqliteCodeOf(cause);
  const detail = cause instanceof Error ? cause.message : String(cause);
  if (code === 'SQLITE_NOTADB') return notADatabase(file, cause);
  if (/^SQLITE_(BUSY|LOCKED|PROTOCOL)/.test(code)) {
    const message = `Another handle is writing to ${file}. Try again, or raise busyTimeout`;
    return new PagechainError('BUSY', message, { file }, { cause });
  }
  if (code.startsWith('SQLITE_READONLY')) {
    const message = `${file} or its folder cannot be written. Check their permissions`;
    return new PagechainError('READ_ONLY', message, { file }, { cause });
  }
  // Our statements are fixed, so one that SQLite rejects means that the table is not as we made it.
  if (/^SQLITE_(CORRUPT|ERROR|CONSTRAINT|MISMATCH|TOOBIG)/.test(code)) {
    if (page !== undefined) return corrupt(page, 'the file around it cannot be read');
    const message = `${file} is damaged (${detail}). Restore a backup, or run "pagechain salvage"`;
    return new PagechainError('CORRUPT', message, { file }, { cause });
  }
  const advice = code === 'SQLITE_FULL' ? 'Free some disk space' : 'Check the disk, its free space and the permissions';
  return new PagechainError('IO', `Cannot read or write ${file} (${detail}). ${advice}`, { file }, { cause });
}
