import { PagechainError } from '../../errors.js';

export function isQuotaError(error: unknown): boolean {
  return /^(QuotaExceededError|NS_ERROR_FILE_NO_DEVICE_SPACE)$/.test((error as Error | undefined)?.name ?? '');
}

export function quotaError(cause?: unknown): PagechainError {
  const advice = 'The call has changed nothing. Delete what the site no longer needs, or free some disk space';
  return new PagechainError('IO', `The browser's storage quota for this site is full. ${advice}`, {}, { cause });
}

export function noStorageError(cause?: unknown): PagechainError {
  const message =
    'This page has no lasting storage. It needs HTTPS or localhost, and a browser that lets the site store data, which ' +
    'a private window may not. For a database in memory, call openAsync without a name';
  return new PagechainError('IO', message, {}, { cause });
}
