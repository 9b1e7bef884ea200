import { isMembers } from '../../json/value/members.js';
import { optionsOf } from '../../json/value/options.js';
import { ErrorLocation } from '../../values/error-location.js';
import { OID_NAME, parsePath, type QueryPath } from '../../values/path.js';
import { namesAt } from './operand.js';
import { type Projection, projectionOf } from './projection.js';

const OPTIONS = ErrorLocation.rootOf('the options', 'INVALID_FILTER');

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
}

export const EVERYTHING: Selection = { sort: [], skip: 0, limit: Number.POSITIVE_INFINITY, projection: undefined };

export function parseSelection(options: unknown): Selection {
  if (options === undefined) return EVERYTHING;
  const { sort, skip, limit, fields } = optionsOf(options, ['sort', 'skip', 'limit', 'fields']);
  return {
    sort: sort === undefined ? [] : parseSort(sort),
    skip: countOption(skip, 'skip'),
    limit: countOption(limit, 'limit') || Number.POSITIVE_INFINITY,
    projection: fields === undefined ? undefined : parseFields(fields),
  };
}

function countOption(value: unknown, name: string): number {
  if (value === undefined) return 0;
  if (typeof value !== 'number') throw new TypeError(`The option ${name} must be a number`);
  if (value >= 0 && Math.floor(value) === value) return value;
  throw OPTIONS.under(name).refuse(`${value} is no count. Use a whole number from 0 on`);
}

export function directionAt(direction: unknown, place: ErrorLocation): 1 | -1 {
  if (direction === 1 || direction === -1) return direction;
  throw place.refuse('this is no direction. Use 1 for ascending or -1 for descending');
}

function parseSort(sort: unknown): SortKey[] {
  if (!isMembers(sort)) throw new TypeError('The option sort must be an object, such as { age: -1, name: 1 }');
  const keys = namesAt(sort, OPTIONS.under('sort')).map((name): SortKey => {
    const place = OPTIONS.under('sort').under(name);
    return { subject: name === OID_NAME ? 'oid' : parsePath(name, place), direction: directionAt(sort[name], place) };
  });
  // No two documents tie on the oid, and it breaks the ties of every sort anyway.
  const oidAt = keys.findIndex((key) => key.subject === 'oid');
  return oidAt < 0 ? keys : keys.slice(0, keys[oidAt].direction === 1 ? oidAt : oidAt + 1);
}

function parseFields(fields: unknown): Projection {
  if (!Array.isArray(fields) || !Array.from(fields).every((field) => typeof field === 'string')) {
    throw new TypeError("The option fields must be an array of paths, such as ['name', 'home.city']");
  }
  const place = OPTIONS.under('fields');
  return projectionOf(fields.map((field, index) => parsePath(field, place.under(index))));
}
