import type { WorkSpace } from '../../engine/work-space.js';
import { isMembers, type Members } from '../../json/value/members.js';
import { checkOptions, NUMBER, type OptionRules, PARSED } from '../../json/value/options.js';
import { parseCollation } from '../../values/collation.js';
import { ErrorLocation } from '../../values/error-location.js';
import { BINARY, type Collation } from '../../values/order.js';
import type { FindOptions, MatchOptions } from '../types/types.js';
import { type After, parseAfter } from './after.js';
import { type Projection, parseFields } from './fields.js';
import { checkSize, namesAt } from './operand.js';
import { parseSort, type SortKey } from './sort.js';

export const OPTIONS = ErrorLocation.rootOf('the options', 'INVALID_FILTER');
const SORT = OPTIONS.under('sort');

export const COLLATION_OPTIONS: OptionRules<MatchOptions> = { ignoreCase: PARSED, collation: PARSED };
export const FIND_OPTIONS: OptionRules<FindOptions> = {
  sort: PARSED,
  skip: NUMBER,
  limit: NUMBER,
  fields: PARSED,
  after: PARSED,
  ...COLLATION_OPTIONS,
};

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

export function findOptions(options: unknown): Members | undefined {
  return options === undefined ? undefined : queryOptions(options, FIND_OPTIONS);
}

/** For `count`, `distinct` and the deletes. The index or key that `map` and `forEach` pass here is ignored. */
export function matchOptions(options: unknown): Members | undefined {
  const isGiven = typeof options === 'boolean' || (typeof options === 'object' && options !== null);
  return isGiven ? queryOptions(options, COLLATION_OPTIONS) : undefined;
}

export function parseMatchOptions(options: unknown): Selection {
  const given = matchOptions(options);
  return given === undefined ? EVERYTHING : selectionOf(given);
}

export function queryOptions<Options>(options: unknown, rules: OptionRules<Options>): Partial<Options> {
  return checkOptions(options, rules, 'INVALID_FILTER');
}

/** Reads those of the options of `find` that are present. */
export function selectionOf(options: Members, defaultSort: readonly SortKey[] = EVERYTHING.sort): Selection {
  const { skip, limit, fields, after } = options;
  if (isMembers(fields)) checkSize(fields, OPTIONS.under('fields'));
  if (after !== undefined) checkSize(after, OPTIONS.under('after'));
  const isUnsorted =
    options.sort === undefined || (isMembers(options.sort) && namesAt(options.sort, SORT).length === 0);
  const sort = isUnsorted ? defaultSort : parseSort(options.sort, SORT);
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
  if (typeof value === 'number' && value >= 0 && Math.floor(value) === value) return value;
  throw OPTIONS.under(name).refuse(`${value} is not a count. Use a whole number from 0 on`);
}
