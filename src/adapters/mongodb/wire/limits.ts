// What one client, and all of them together, may ask of the server. The manual lists each of these.

const MiB = 1024 * 1024;

export const MAX_DOCUMENT_SIZE = 16 * MiB;
export const MAX_MESSAGE_SIZE = 48_000_000;
/** For a client that has not yet given its password. */
export const MAX_STRANGER_MESSAGE_SIZE = 64 * 1024;
export const MAX_WRITE_BATCH = 100_000;
export const MAX_NESTING = 200;

export const MAX_CONNECTIONS = 1000;
/** The messages of all connections that are half received or half sent. */
export const MAX_BUFFERED_BYTES = 256 * MiB;
/** In milliseconds, for one message to arrive or to leave, and for a client without a password to stay silent. */
export const MESSAGE_TIMEOUT = 60_000;

export const MAX_CURSORS = 1000;
export const CURSOR_TIMEOUT = 10 * 60_000;
/** The results that one cursor keeps in memory. The rest wait in a temporary file. */
export const CURSOR_MEMORY = 256 * 1024;

export const MAX_TRANSACTIONS = 1000;
export const TRANSACTION_TIMEOUT = 60_000;
/** The commands of all open transactions, which are kept so that they can run again. */
export const MAX_TRANSACTION_BYTES = 128 * MiB;
export const SESSION_TIMEOUT_MINUTES = 30;

/** The history that a change stream starts. */
export const HISTORY_LIMITS = { maxChanges: 100_000, maxAgeSeconds: 24 * 60 * 60 } as const;

export function isDatabaseName(name: unknown): boolean {
  return typeof name === 'string' && /^[^/\\. "$\0]{1,63}$/.test(name);
}
