import type { WorkSpace } from '../../engine/work-space.js';
import { isMembers, type Members } from '../../json/value/members.js';
import { optionsOf } from '../../json/value/options.js';
import { COLLATION_OPTIONS, parseCollation } from '../../values/collation.js';
import { ErrorLocation } from '../../values/error-location.js';
import { BINARY, type Collation } from '../../values/order.js';
import { type After, parseAfter } from './after.js';
import { type Projection, parseFields } from './fields.js';
import { checkSize } from './operand.js';
import { parseSort, type SortKey } from './sort.js';

export const OPTIONS = ErrorLocation.rootOf('the options', 'INVALID_FILTER');
const SORT = OPTIONS.under('sort');

export const FIND_OPTIONS: readonly string[] = ['sort', 'skip', 'limit', 'fields', 'after', ...COLLATION_OPTIONS];

/** `FindOptions`, checked. */
export interface Selection {
  /** Empty for oid order. */
  readonly sort: readonly SortKey[];
  readonly skip: number;
  /** Infinite where there is none. */
  readonly limit: number;
  readonly projection: Projection | undefined;
  readonly after?: After | undefined;
  readonly collation?: Collation;
  /** The budget of the call, if the query is only a part of it. */
  readonly space?: WorkSpace;
}

export const EVERYTHING: Selection = {
  sort: [],
  skip: 0,
  limit: Number.POSITIVE_INFINITY,
  projection: undefined,
  after: undefined,
  collation: BINARY,
};

export const FIRST: Selection = { ...EVERYTHING, limit: 1 };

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
  const { skip, limit, fields, after } = options;
  if (isMembers(fields)) checkSize(fields, OPTIONS.under('fields'));
  if (after !== undefined) checkSize(after, OPTIONS.under('after'));
  const sort = options.sort === undefined ? EVERYTHING.sort : parseSort(options.sort, SORT);
  const projection = fields === undefined ? undefined : parseFields(fields, OPTIONS.under('fields'));
  const collation = parseCollation(options, OPTIONS);
  return {
    sort,
    skip: countOption(skip, 'skip'),
    limit: countOption(limit, 'limit') || Number.POSITIVE_INFINITY,
    projection,
    after: after === undefined ? undefined : parseAfter(after, sort, projection, collation, OPTIONS.under('after')),
    collation,
  };
}

function countOption(value: unknown, name: string): number {
  if (value === undefined) return 0;
  if (typeof value !== 'number') throw OPTIONS.under(name).typeError(`The option ${name} must be a number`);
  if (value >= 0 && Math.floor(value) === value) return value;
  throw OPTIONS.under(name).refuse(`${value} is not a count. Use a whole number from 0 on`);
}
