import { corrupt, PagechainError } from '../../errors.js';

const PERMISSION_ADVICE = 'Check the permissions. Where nothing may be written, open a backup with readOnly';
const ADVICE: Record<string, string> = { SQLITE_FULL: 'Free some disk space', SQLITE_CANTOPEN: PERMISSION_ADVICE };

export function sqliteCodeOf(error: unknown): string {
  return String((error as { code?: unknown } | undefined)?.code);
}

/** Whether SQLite failed for a lock that another connection holds. */
export function isBusyError(error: unknown): boolean {
  return /^SQLITE_(BUSY|LOCKED|PROTOCOL)/.test(sqliteCodeOf(error));
}

/**
 * SQLite reports an EIO of the system as damage. So damage counts only if `readAgain` fails too, or returns false.
 * Otherwise this returns an error that stands for the failed read.
 */
export function confirmed(error: unknown, readAgain: () => unknown): unknown {
  if (sqliteCodeOf(error) !== 'SQLITE_CORRUPT') return error;
  try {
    if (readAgain() === false) return error;
  } catch {
    return error;
  }
  return Object.assign(new Error('a read failed once, and worked when it was repeated'), { code: 'SQLITE_IOERR_READ' });
}

export function notADatabase(file: string, cause?: unknown): PagechainError {
  return new PagechainError(
    'NOT_A_DATABASE',
    `${file} is not a pagechain database. Check the path`,
    { file },
    { cause },
  );
}

/** Turns an error of SQLite into ours. `page` is the page that was being read, if any. */
export function translateSqliteError(cause: unknown, file: string, page?: number): PagechainError {
  if (cause instanceof PagechainError) return cause;
  const code = sqliteCodeOf(cause);
  const detail = cause instanceof Error ? cause.message : String(cause);
  if (code === 'SQLITE_NOTADB') return notADatabase(file, cause);
  if (isBusyError(cause)) {
    const message = `Another handle is writing to ${file}. Try again, or raise busyTimeout`;
    return new PagechainError('BUSY', message, { file }, { cause });
  }
  if (code.startsWith('SQLITE_READONLY')) {
    const message = `${file}, its folder, or its -wal or -shm file cannot be written. ${PERMISSION_ADVICE}`;
    return new PagechainError('READ_ONLY', message, { file }, { cause });
  }
  // Our statements are fixed, so one that SQLite rejects means that the table is not as we made it.
  if (/^SQLITE_(CORRUPT|ERROR|CONSTRAINT|MISMATCH|TOOBIG)/.test(code)) {
    if (page !== undefined) return corrupt(page, 'the file around it cannot be read');
    const message = `${file} is damaged (${detail}). Restore a backup, or run "pagechain salvage"`;
    return new PagechainError('CORRUPT', message, { file }, { cause });
  }
  const advice = ADVICE[code] ?? 'Check the disk, its free space and the permissions';
  return new PagechainError('IO', `Cannot read or write ${file} (${detail}). ${advice}`, { file }, { cause });
}
