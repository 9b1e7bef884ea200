import { isOid } from '../../engine/documents.js';
import { isMembers, type Members } from '../../json/value/members.js';
import { optionsOf } from '../../json/value/options.js';
import { COLLATION_OPTIONS, parseCollation } from '../../values/collation.js';
import { ErrorLocation } from '../../values/error-location.js';
import { BINARY, type Collation } from '../../values/order.js';
import { OID_NAME, parsePath, type QueryPath } from '../../values/path.js';
import type { Entry } from '../types/types.js';
import { type Projection, parseFields } from './fields.js';
import { namesAt } from './operand.js';

export const OPTIONS = ErrorLocation.rootOf('the options', 'INVALID_FILTER');

export const FIND_OPTIONS: readonly string[] = ['sort', 'skip', 'limit', 'fields', 'after', ...COLLATION_OPTIONS];

export interface SortKey {
  readonly subject: QueryPath | 'oid';
  readonly direction: 1 | -1;
}

/** `FindOptions`, checked. */
export interface Selection {
  /** Empty for oid order. */
  readonly sort: readonly SortKey[];
  readonly skip: number;
  /** Infinite where there is none. */
  readonly limit: number;
  readonly projection: Projection | undefined;
  /** The entry that the results follow. Its value is the caller's own, and has been neither checked nor copied. */
  readonly after?: Entry | undefined;
  readonly collation?: Collation;
}

export const EVERYTHING: Selection = {
  sort: [],
  skip: 0,
  limit: Number.POSITIVE_INFINITY,
  projection: undefined,
  after: undefined,
  collation: BINARY,
};

export function parseSelection(options: unknown): Selection {
  return options === undefined ? EVERYTHING : selectionOf(knownOptions(options, FIND_OPTIONS));
}

/** For `count`, `distinct` and the deletes. The index or key that `map` and `forEach` pass here is ignored. */
export function parseMatchOptions(options: unknown): Selection {
  const isGiven = typeof options === 'boolean' || (typeof options === 'object' && options !== null);
  return isGiven ? selectionOf(knownOptions(options, COLLATION_OPTIONS)) : EVERYTHING;
}

/** Like `optionsOf`, but the error has a code and a pointer. */
export function knownOptions(options: unknown, known: readonly string[], place: ErrorLocation = OPTIONS): Members {
  try {
    return optionsOf(options, known);
  } catch (error) {
    const unknown = isMembers(options) ? Object.keys(options).find((name) => !known.includes(name)) : undefined;
    throw (unknown === undefined ? place : place.under(unknown)).typeError((error as TypeError).message);
  }
}

/** Reads those of the options of `find` that are present. */
export function selectionOf(options: Members): Selection {
  const { sort, skip, limit, fields, after } = options;
  return {
    sort: sort === undefined ? [] : parseSort(sort),
    skip: countOption(skip, 'skip'),
    limit: countOption(limit, 'limit') || Number.POSITIVE_INFINITY,
    projection: fields === undefined ? undefined : parseFields(fields, OPTIONS.under('fields')),
    after: after === undefined ? undefined : parseAfter(after),
    collation: parseCollation(options, OPTIONS),
  };
}

function countOption(value: unknown, name: string): number {
  if (value === undefined) return 0;
  if (typeof value !== 'number') throw OPTIONS.under(name).typeError(`The option ${name} must be a number`);
  if (value >= 0 && Math.floor(value) === value) return value;
  throw OPTIONS.under(name).refuse(`${value} is not a count. Use a whole number from 0 on`);
}

function parseAfter(after: unknown): Entry {
  const { oid, value } = isMembers(after) ? after : ({} as Members);
  if (isOid(oid) && value !== undefined) return { oid, value };
  throw OPTIONS.under('after').refuse('this must be an entry, { oid, value }. Pass the last one of the page before');
}

export function directionAt(direction: unknown, place: ErrorLocation): 1 | -1 {
  if (direction === 1 || direction === -1) return direction;
  throw place.refuse('this must be 1 for ascending or -1 for descending');
}

function parseSort(sort: unknown): SortKey[] {
  if (!isMembers(sort)) {
    throw OPTIONS.under('sort').typeError('The option sort must be an object, such as { age: -1, name: 1 }');
  }
  const keys = namesAt(sort, OPTIONS.under('sort')).map((name): SortKey => {
    const place = OPTIONS.under('sort').under(name);
    return { subject: name === OID_NAME ? 'oid' : parsePath(name, place), direction: directionAt(sort[name], place) };
  });
  // No two documents tie on the oid, and it breaks the ties of every sort anyway.
  const oidAt = keys.findIndex((key) => key.subject === 'oid');
  return oidAt < 0 ? keys : keys.slice(0, keys[oidAt].direction === 1 ? oidAt : oidAt + 1);
}
