// Errors as MongoDB's clients know them.
import { type ErrorCode, PagechainError } from '../../../../storage/errors.js';
import { Double } from '../../../extended/double.js';
import type { Members } from '../../../json/value/members.js';

const CODES = {
  InternalError: 1,
  BadValue: 2,
  FailedToParse: 9,
  Unauthorized: 13,
  TypeMismatch: 14,
  InvalidLength: 16,
  AuthenticationFailed: 18,
  IllegalOperation: 20,
  InvalidBSON: 22,
  LockTimeout: 24,
  NamespaceNotFound: 26,
  IndexNotFound: 27,
  PathNotViable: 28,
  ConflictingUpdateOperators: 40,
  CursorNotFound: 43,
  NamespaceExists: 48,
  MaxTimeMSExpired: 50,
  DollarPrefixedFieldName: 52,
  InvalidIdField: 53,
  CommandNotFound: 59,
  ImmutableField: 66,
  CannotCreateIndex: 67,
  InvalidOptions: 72,
  InvalidNamespace: 73,
  IndexOptionsConflict: 85,
  IndexKeySpecsConflict: 86,
  NetworkTimeout: 89,
  UnsatisfiableWriteConcern: 100,
  WriteConflict: 112,
  CommandNotSupported: 115,
  DocumentValidationFailure: 121,
  CappedPositionLost: 136,
  ExceededMemoryLimit: 146,
  ViewDepthLimitExceeded: 165,
  CommandNotSupportedOnView: 166,
  InvalidPipelineOperator: 168,
  InvalidIndexSpecificationOption: 197,
  TransactionTooOld: 225,
  NoSuchTransaction: 251,
  TransactionCommitted: 256,
  TransactionTooLarge: 257,
  InvalidResumeToken: 260,
  TooManyLogicalSessions: 261,
  ExceededTimeLimit: 262,
  OperationNotSupportedInTransaction: 263,
  ChangeStreamFatalError: 280,
  ChangeStreamHistoryLost: 286,
  MechanismUnavailable: 334,
  BSONObjectTooLarge: 10334,
  DuplicateKey: 11000,
  DataCorruptionDetected: 12,
  Location31250: 31250,
  Location31253: 31253,
  Location31254: 31254,
  Location40324: 40324,
  IDLFailedToParse: 40414,
  IDLUnknownField: 40415,
  Location51091: 51091,
} as const;

/** The field `ok` of a reply. */
export const [FAILED, OK] = [new Double(0), new Double(1)];

export type CodeName = keyof typeof CODES;

export class CommandError extends Error {
  constructor(
    readonly codeName: CodeName,
    message: string,
    /** Further fields of the reply. */
    readonly details: Members = {},
  ) {
    super(message);
  }
}

export function unsupported(subject: string, advice = ''): CommandError {
  return new CommandError('CommandNotSupported', `${subject} is not supported by pagechain${advice && `. ${advice}`}`);
}

/** Tells the driver to run the whole transaction again. */
export function transient(codeName: CodeName, message: string): CommandError {
  return new CommandError(codeName, message, { errorLabels: ['TransientTransactionError'] });
}

/** MongoDB has finer codes than the engine, so some are told by the message. The first row that fits counts. */
const ENGINE_ERRORS: readonly [ErrorCode, CodeName, RegExp?][] = [
  ['INVALID_VALUE', 'ImmutableField', /must keep its key/],
  ['INVALID_VALUE', 'InvalidIdField', /as its key/],
  ['INVALID_UPDATE', 'TypeMismatch', /is not a number|must be a finite number/],
  ['INVALID_UPDATE', 'ConflictingUpdateOperators', /conflicts with/],
  ['INVALID_UPDATE', 'PathNotViable', /neither an object nor an array|is not an index/],
  ['INVALID_UPDATE', 'FailedToParse', /not an update operator|object of paths/],
  ['INVALID_UPDATE', 'DollarPrefixedFieldName', /is an update operator/],
  ['INVALID_PIPELINE', 'Location40324', /not a known stage/],
  ['INVALID_PIPELINE', 'InvalidPipelineOperator', /not a known operator/],
  ['INVALID_REGEX', 'Location51091'],
  ['SCHEMA_VIOLATION', 'DocumentValidationFailure'],
  ['REFERENCE_VIOLATION', 'DocumentValidationFailure'],
  ['UNIQUE_VIOLATION', 'DuplicateKey'],
  ['LIMIT', 'ExceededMemoryLimit'],
  ['BUSY', 'LockTimeout'],
  ['CORRUPT', 'DataCorruptionDetected'],
  ['COMMIT_UNKNOWN', 'NetworkTimeout'],
  ['IO', 'InternalError'],
  ['CLOSED', 'InternalError'],
];

export function commandErrorOf(error: unknown): CommandError {
  if (error instanceof CommandError) return error;
  const { message } = error as Error;
  if (!(error instanceof PagechainError)) {
    // The engine gives a code to the `TypeError` of a wrong argument.
    return new CommandError(error instanceof TypeError && 'code' in error ? 'TypeMismatch' : 'InternalError', message);
  }
  // Node's driver would replace the message of `IllegalOperation` with one about retryable writes.
  if (error.code === 'READ_ONLY') return new CommandError('Unauthorized', `The server is read-only. ${message}`);
  const row = ENGINE_ERRORS.find(([code, , pattern]) => code === error.code && pattern?.test(message) !== false);
  // A retry finds the receipt if the commit did happen.
  const details = error.code === 'COMMIT_UNKNOWN' ? { errorLabels: ['RetryableWriteError'] } : {};
  const wording = row?.[1] === 'Location40324' ? 'Unrecognized pipeline stage name. ' : '';
  return new CommandError(row?.[1] ?? 'BadValue', wording + message, details);
}

/** The fields of an error, as they stand in a reply or in one of its `writeErrors`. */
export function errorFields(error: unknown): Members {
  const { codeName, message, details } = commandErrorOf(error);
  return { errmsg: message, code: CODES[codeName], codeName, ...details };
}

export function failure(error: unknown): Members {
  return { ok: FAILED, ...errorFields(error) };
}
