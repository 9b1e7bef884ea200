import { type ErrorCode, PagechainError } from '../../../storage/errors.js';
import { isError } from '../../../storage/platform/index.js';

// Structured cloning keeps neither the class of an error nor its own fields, so errors cross threads as records.

export interface ErrorRecord {
  readonly name: string;
  readonly message: string;
  readonly fields: Record<string, unknown>;
  readonly cause: ErrorRecord | undefined;
}

/** Holds the stack of a call's caller, from `Error.captureStackTrace`. */
export interface CallSite {
  stack?: string;
}

/** The site of a call whose stack was not taken. */
export const UNTRACED: CallSite = {};
const untracedErrors = new WeakSet<object>();
const callersErrors = new WeakSet<object>();

const BUILT_IN: Record<string, ErrorConstructor | undefined> = { TypeError, RangeError, SyntaxError };
const MAX_CAUSES = 4;

export function recordOf(thrown: unknown, depth = 0): ErrorRecord {
  const error = isError(thrown) ? thrown : new Error(String(thrown));
  const fields = Object.entries(error).filter(
    ([name, value]) =>
      (value !== Object(value) && typeof value !== 'symbol') || (name === 'key' && error instanceof PagechainError),
  );
  const cause = error.cause === undefined || depth === MAX_CAUSES ? undefined : recordOf(error.cause, depth + 1);
  return { name: error.name, message: error.message, fields: Object.fromEntries(fields), cause };
}

export function errorOf({ name, message, fields, cause }: ErrorRecord): Error {
  const options = cause && { cause: errorOf(cause) };
  const error =
    name === 'PagechainError'
      ? new PagechainError(fields.code as ErrorCode, message, {}, options)
      : new (BUILT_IN[name] ?? Error)(message, options);
  return Object.assign(error, fields);
}

/** Replaces the stack of `error`, which shows only the delivery of a message, with that of the call. */
export function withStack(error: Error, site: CallSite): Error {
  if (error !== Object(error) || callersErrors.has(error)) return error;
  if (site === UNTRACED) untracedErrors.add(error);
  error.stack = [`${error.name}: ${error.message}`, ...framesOf(site)].join('\n');
  return error;
}

/** The reason of a signal may be any value, and is passed on untouched. */
export function givenByCaller(reason: unknown): Error {
  if (reason === Object(reason)) callersErrors.add(reason as object);
  return reason as Error;
}

/** Gives the error of an untraced call the functions that await it as its stack. V8 finds them through the promises. */
export async function withAwaitingStack(result: unknown): Promise<unknown> {
  try {
    return await result;
  } catch (error) {
    if (untracedErrors.delete(error as Error)) Error.captureStackTrace(error as Error);
    throw error;
  }
}

export function framesOf({ stack }: CallSite): string[] {
  return typeof stack === 'string' ? stack.split('\n').slice(1) : [];
}

export function closedError(): PagechainError {
  return new PagechainError('CLOSED', 'The database is closed. Open it again');
}

const ABORTED = 'ABORTED';

/** What the worker throws to stop a call. The caller's thread puts the real reason in its place. */
export function abortError(): Error {
  return Object.assign(new Error('The call was aborted'), { code: ABORTED });
}

export function isAbort(error: unknown): boolean {
  return (error as { code?: unknown } | undefined)?.code === ABORTED;
}
