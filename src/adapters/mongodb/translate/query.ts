// A command's filter, collation, sort and hint, as the engine takes them.
import { isIdentical } from '../../../json/value/equal.js';
import { isMembers, type Members } from '../../../json/value/members.js';
import { hasOperators } from '../../../query/arguments/operand.js';
import type { MatchOptions } from '../../../query/types/types.js';
import { CommandError, unsupported } from '../wire/errors.js';
import { ANY, DOCUMENT, firstName, isEmpty, numberOf } from '../wire/fields.js';
import { indexSpecsOf } from './index-spec.js';
import type { Namespace } from './namespace.js';
import { splitText, textQuery } from './text.js';
import { fromEntries, hasName, mapFields, OID, operandOf } from './values.js';

export const QUERY_FIELDS = { collation: DOCUMENT, hint: ANY };

export interface QueryRequest {
  readonly collation?: Members | undefined;
  readonly hint?: unknown;
  readonly sort?: Members | undefined;
}

export interface Query {
  readonly filter: Members;
  readonly options: MatchOptions;
  readonly sort: Record<string, 1 | -1> | undefined;
}

/** The settings of a collation that pagechain lacks, each at the value that changes nothing. */
const NEUTRAL_SETTINGS: Members = { alternate: 'non-ignorable', maxVariable: 'punct', backwards: false };
const ORDERING_OPERATORS = /^\$([gl]te?|expr)$/;

export function queryOf(namespace: Namespace, given: Members = {}, request: QueryRequest = {}): Query {
  const [rest, text] = splitText(operandOf(given));
  let filter = filterOf(namespace, rest);
  if (text !== undefined && namespace.exists) {
    const { text: words, ...options } = textQuery(namespace, text);
    const oids = namespace.collection.search(words, { ...options, fields: [] }).map(({ oid }) => oid);
    filter = { ...filter, [OID]: { $in: oids } };
  }
  const hinted = hintedOrder(namespace, request.hint);
  const order = isEmpty(request.sort) ? (hinted ?? impliedOrder(given)) : request.sort;
  const options = matchOptionsOf(namespace, request.collation);
  const { locale = '', strength, ...others } = options.collation ?? {};
  // Where only equality is asked for, English at strength 2 is `ignoreCase`, and an index can serve that.
  const ignoresCase =
    /^en(_|$)/.test(locale) &&
    strength === 2 &&
    !Object.values(others).includes(true) &&
    isEmpty(request.sort) &&
    !hasName(filter, ORDERING_OPERATORS);
  return { filter, options: ignoresCase ? { ignoreCase: true } : options, sort: order && sortOf(namespace, order) };
}

/** In a collection without a key, `_id` also stands for the oid of a document that has none. */
export function filterOf(namespace: Namespace, filter: Members): Members {
  if (namespace.isKeyed) return filter;
  const { _id, ...rest } = mapFields(filter, (operand, name) =>
    /^\$(and|or|nor)$/.test(name) && Array.isArray(operand) && operand.every(isMembers)
      ? operand.map((part) => filterOf(namespace, part))
      : operand,
  );
  if (_id === undefined) return rest;
  const own = { $and: [{ _id }, { _id: { $exists: true } }] };
  return { $and: [rest, { $or: [own, { [OID]: _id, _id: { $exists: false } }] }] };
}

export function matchOptionsOf(namespace: Namespace, given: Members | undefined): MatchOptions {
  const collation = isEmpty(given) ? namespace.options.collation : given;
  if (collation === undefined) return {};
  // The collator always normalizes, and MongoDB reports its version beside the settings.
  const settings = Object.entries(collation)
    .map(([name, value]) => [name, numberOf(value) ?? value] as const)
    .filter(([name, value]) => name !== 'version' && name !== 'normalization' && NEUTRAL_SETTINGS[name] !== value);
  return { collation: { ...Object.fromEntries(settings), locale: collation.locale as string } };
}

/** A sort by `{ $meta }` stays as it is. */
export function directionsOf(sort: Members): Members {
  return mapFields(sort, (direction) => numberOf(direction) ?? operandOf(direction));
}

function sortOf(namespace: Namespace, sort: Members): Record<string, 1 | -1> {
  const keys = Object.entries(directionsOf(sort)).flatMap(([path, direction]): [string, unknown][] => {
    if (path === '$natural') return [[OID, direction]];
    const key: [string, unknown] = [path, direction];
    return path === '_id' && !namespace.isKeyed ? [key, [OID, direction]] : [key];
  });
  return fromEntries(keys) as Record<string, 1 | -1>;
}

/** MongoDB answers several `_id`s from its index, and clients count on that order. */
function impliedOrder({ _id }: Members): Members | undefined {
  return hasOperators(_id) && /^\$(in|[gl]te?)$/.test(firstName(_id)) ? { _id: 1 } : undefined;
}

/** The planner chooses the index, so a hint gives only its order. */
export function hintedOrder(namespace: Namespace, hint: unknown): Members | undefined {
  if (hint === undefined || !namespace.exists || (isMembers(hint) && isEmpty(hint))) return undefined;
  const key = isMembers(hint) ? directionsOf(hint) : undefined;
  if (key?.$natural !== undefined) return { [OID]: key.$natural };
  const index = indexSpecsOf(namespace).find((spec) => spec.name === hint || isIdentical(spec.key, key));
  if (index === undefined) throw new CommandError('BadValue', 'hint provided does not correspond to an existing index');
  if (index.sparse || index.partialFilterExpression) throw unsupported('A hint for a sparse or partial index');
  return Object.values(index.key).every((direction) => direction === 1 || direction === -1) ? index.key : undefined;
}
