import { recognizeInCopies } from './copies.js';

/** Why a call was refused. Codes are stable; messages are not. */
export type ErrorCode =
  | 'INVALID_VALUE'
  | 'INVALID_JSON'
  | 'INVALID_POINTER'
  | 'INVALID_PATCH'
  | 'INVALID_FILTER'
  | 'INVALID_UPDATE'
  | 'INVALID_PIPELINE'
  | 'INVALID_REGEX'
  | 'INVALID_SCHEMA'
  | 'SCHEMA_VIOLATION'
  | 'UNIQUE_VIOLATION'
  | 'REFERENCE_VIOLATION'
  | 'NOT_FOUND'
  | 'CONFLICT'
  | 'LIMIT'
  | 'BUSY'
  | 'READ_ONLY'
  | 'CLOSED'
  | 'CORRUPT'
  | 'NOT_A_DATABASE'
  | 'NEWER_FORMAT'
  | 'WRONG_KEY'
  | 'COMMIT_UNKNOWN'
  | 'IO';

/** Where an error lies. Only the fields that apply are present. */
export interface ErrorPosition {
  /** The file that was being read or written. */
  file?: string;
  /** Counted from 0: bytes in a file or a buffer, UTF-16 code units in a string. */
  offset?: number;
  /** Counted from 1. */
  line?: number;
  /** Counted from 1. */
  column?: number;
  /** A JSON Pointer into the value, filter, update or schema that was refused. */
  pointer?: string;
  /** The index of the failing operation of a patch, or of the failing value of `insertMany`. */
  index?: number;
  oid?: number;
  page?: number;
  /** The schema keyword that a document violates. */
  keyword?: string;
  /** A JSON Pointer to that keyword in the schema. */
  schemaPointer?: string;
  /** The index whose rule a write would break. */
  indexName?: string;
  /** The value that breaks it. For an index on several paths, an array with the value at each. */
  key?: unknown;
}

/** The one error class. Branch on `code`. */
export class PagechainError extends Error implements ErrorPosition {
  readonly code: ErrorCode;
  declare readonly file?: string;
  declare readonly offset?: number;
  declare readonly line?: number;
  declare readonly column?: number;
  declare readonly pointer?: string;
  declare readonly index?: number;
  declare readonly oid?: number;
  declare readonly page?: number;
  declare readonly keyword?: string;
  declare readonly schemaPointer?: string;
  declare readonly indexName?: string;
  declare readonly key?: unknown;

  constructor(code: ErrorCode, message: string, position: ErrorPosition = {}, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
    Object.assign(this, position);
  }
}
PagechainError.prototype.name = 'PagechainError';
recognizeInCopies(PagechainError, 'PagechainError');

/** The same error seen from further out: `context` goes before its message, and `position` joins its own. */
export function withContext(error: unknown, context: string, position: ErrorPosition): unknown {
  if (!(error instanceof PagechainError)) return error;
  const { code, ...known } = error;
  const options = error.cause === undefined ? undefined : { cause: error.cause };
  return new PagechainError(code, `${context}: ${error.message}`, { ...known, ...position }, options);
}

export function corrupt(page: number, problem: string): PagechainError {
  return new PagechainError(
    'CORRUPT',
    `Page ${page} is damaged: ${problem}. Restore a backup, or run "pagechain salvage" to copy what can still be read`,
    { page },
  );
}

/** Whether an error tells of what is in the file, and not of a failure to get at it. */
export function isDamage(error: unknown): error is PagechainError {
  return error instanceof PagechainError && (error.code === 'CORRUPT' || error.code === 'NOT_A_DATABASE');
}
