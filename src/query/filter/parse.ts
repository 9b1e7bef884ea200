import { MAX_DEPTH } from '../../../storage/limits.js';
import { isNaNOfAnyType } from '../../extended/numbers.js';
import { isPattern, MaxKey, MinKey } from '../../extended/rare.js';
import loadGeometry from '../../geo/lazy.js';
import { isMembers, type Members } from '../../json/value/members.js';
import { excerpt } from '../../json/value/scalar.js';
import { mongoDialect } from '../../values/dialect.js';
import { ErrorLocation } from '../../values/error-location.js';
import { BINARY, type Collation } from '../../values/order.js';
import { oidName, parsePath } from '../../values/path.js';
import {
  checkDepth,
  checkSize,
  copyOperand,
  hasOperators,
  isNumeric,
  isOperatorName,
  listAt,
  namesAt,
  undefinedAt,
} from '../arguments/operand.js';
import { Scope } from '../expression/core/scope.js';
import loadExpressions from '../expression/lazy.js';
import { allOf, anyOf, type Condition, clause, not, type Subject } from './condition.js';
import { comparand, unknownOperator } from './operands.js';
import { Bits } from './tests/bits.js';
import { BsonSchema } from './tests/bson-schema.js';
import { Compare, type Comparison } from './tests/comparison.js';
import { OneOf } from './tests/equality.js';
import { JsonSchema } from './tests/json-schema.js';
import { Pattern } from './tests/pattern.js';
import { PlaceTest } from './tests/place.js';
import { Remainder } from './tests/remainder.js';
import { Size } from './tests/size.js';
import { EXISTS, OfType } from './tests/type.js';

export const FILTER = ErrorLocation.rootOf('the filter', 'INVALID_FILTER');

const CONNECTIVES = ['$and', '$or', '$nor'];
/** With `$not`, these are the operators that stand in place of a path. */
const FILTER_OPERATORS = [...CONNECTIVES, '$expr', '$jsonSchema', '$comment'];

const NEAR_OPERATORS = ['$near', '$nearSphere'];
const DISTANCES = ['$minDistance', '$maxDistance'];
/** The pointer of a path that every match of a whole filter must satisfy. */
const TOP_LEVEL = /^(\/\$and\/\d+)*\/[^/]*$/;

const ALTERNATIVES = new Map([
  ['$text', 'Use search()'],
  ['$where', 'Use $expr, or a loop over iterate()'],
]);

/**
 * Returns the scope for `$expr`, which is made only if needed. It is `undefined` for a filter on the elements of an
 * array, where `$expr` is an error and `oid__` is a name like any other.
 */
type DocumentScope = (() => Scope) | undefined;

/** Checks a filter and copies what it holds. No filter means every document. `$expr` keeps the collation. */
export function parseFilter(filter: unknown, collation: Collation = BINARY): Condition {
  if (filter === undefined) return allOf([]);
  if (!isMembers(filter)) throw FILTER.typeError('A filter must be an object, such as { age: { $gte: 18 } }');
  checkSize(filter, FILTER);
  return parseQuery(filter, FILTER, () => new Scope(collation));
}

export function parseQuery(query: unknown, place: ErrorLocation, scope?: DocumentScope): Condition {
  checkDepth(place);
  if (!isMembers(query)) throw place.refuse('this must be a filter. Write an object, such as { age: 18 }');
  const parts: Condition[] = [];
  for (const name of namesAt(query, place)) {
    const inner = place.under(name);
    if (isOperatorName(name)) parts.push(parseFilterOperator(name, query[name], inner, scope));
    else
      parts.push(
        parseField(scope !== undefined && name === oidName() ? 'oid' : parsePath(name, inner), query[name], inner),
      );
  }
  return allOf(parts);
}

function parseFilterOperator(name: string, operand: unknown, place: ErrorLocation, scope: DocumentScope): Condition {
  if (name === '$not') return not(parseQuery(operand, place, scope));
  if (!FILTER_OPERATORS.includes(name)) {
    const advice =
      ALTERNATIVES.get(name) ??
      `Use ${FILTER_OPERATORS.join(', ')} or $not, or put it under a path. ` +
        'To name a field that starts with "$", write a pointer: "/$name"';
    throw place.refuse(`${excerpt(name)} is not supported at the top level of a filter. ${advice}`);
  }
  if (CONNECTIVES.includes(name)) return parseConnective(name, operand, place, scope);
  if (operand === undefined) throw undefinedAt(place);
  if (name === '$comment') return allOf([]);
  if (scope === undefined)
    throw place.refuse(`${name} applies to whole documents only. Move it to the top level of the filter`);
  if (name === '$jsonSchema')
    return clause('document', new (mongoDialect.current === undefined ? JsonSchema : BsonSchema)(operand, place));
  return clause('document', { kind: 'expr', expression: loadExpressions().compileExpression(operand, place, scope()) });
}

function parseConnective(name: string, operand: unknown, place: ErrorLocation, scope: DocumentScope): Condition {
  const queries = listAt(operand, place, 'filters');
  if (queries.length === 0) throw place.refuse('the array is empty. Give it at least one filter');
  const parts = queries.map((query, index) => parseQuery(query, place.under(index), scope));
  if (name === '$and') return allOf(parts);
  return name === '$or' ? anyOf(parts) : not(anyOf(parts));
}

/** What stands under a path: operators, a regex or a value. */
export function parseField(subject: Subject, operand: unknown, place: ErrorLocation): Condition {
  if (typeof operand === 'object') {
    if (hasOperators(operand)) return parseOperators(subject, operand, place);
    if (isPattern(operand)) return clause(subject, new Pattern(operand, undefined, place));
  }
  return equals(subject, operand, place);
}

function equals(subject: Subject, operand: unknown, place: ErrorLocation): Condition {
  return clause(subject, new OneOf([comparand(operand, place)]));
}

function parseOperators(subject: Subject, operators: Members, place: ErrorLocation): Condition {
  checkDepth(place);
  const parts: Condition[] = [];
  for (const name of namesAt(operators, place)) {
    const operand = operators[name];
    const inner = place.under(name);
    if (operand === undefined) throw undefinedAt(inner);
    if (name === '$regex') parts.push(clause(subject, new Pattern(operand, operators.$options, inner)));
    else if (NEAR_OPERATORS.includes(name)) parts.push(parseNear(subject, name, operators, place));
    else if (DISTANCES.includes(name)) {
      if (!NEAR_OPERATORS.some((near) => near in operators)) throw inner.refuse('there is no $near beside it. Add one');
    } else if (name !== '$options') parts.push(parseOperator(subject, name, operand, inner));
    else if (!Object.hasOwn(operators, '$regex')) throw inner.refuse('there is no $regex beside it. Add one');
  }
  return allOf(parts);
}

function parseNear(subject: Subject, name: string, operators: Members, place: ErrorLocation): Condition {
  if (typeof subject === 'string' || !TOP_LEVEL.test(place.pointer)) {
    const advice = 'Use $geoWithin with $centerSphere here, or start a pipeline with $geoNear';
    throw place.under(name).refuse(`this orders the results, so it stands only at the top of a filter. ${advice}`);
  }
  const own = Object.entries(operators).filter(([key]) => key === name || DISTANCES.includes(key));
  const near = loadGeometry().parseNear(name, copyOperand(Object.fromEntries(own), place) as Members, place);
  return clause(subject, new PlaceTest(near, near));
}

function parseOperator(subject: Subject, name: string, operand: unknown, place: ErrorLocation): Condition {
  switch (name) {
    case '$eq':
      return equals(subject, operand, place);
    case '$ne':
      if (isPattern(operand)) throw place.refuse('this cannot be a pattern. Use $not');
      return not(equals(subject, operand, place));
    case '$gt':
    case '$gte':
    case '$lt':
    case '$lte':
      return parseComparison(subject, name, operand, place);
    case '$in':
      return parseIn(subject, operand, place);
    case '$nin':
      return not(parseIn(subject, operand, place));
    case '$exists': {
      if (typeof operand !== 'boolean' && !isNumeric(operand)) throw place.refuse('this must be true or false');
      return operand ? clause(subject, EXISTS) : not(clause(subject, EXISTS));
    }
    case '$type':
      return clause(subject, OfType.parse(operand, place));
    case '$mod':
      return clause(subject, new Remainder(operand, place));
    case '$size':
      return clause(subject, new Size(operand, place));
    case '$bitsAllSet':
    case '$bitsAnySet':
    case '$bitsAllClear':
    case '$bitsAnyClear':
      return clause(subject, new Bits(name, operand, place));
    case mongoDialect.current && '$within':
    case '$geoWithin':
      return clause(subject, new PlaceTest(loadGeometry().parseWithin(copyOperand(operand, place), place)));
    case '$geoIntersects':
      return clause(subject, new PlaceTest(loadGeometry().parseIntersects(copyOperand(operand, place), place)));
    case '$all':
      return parseAll(subject, operand, place);
    case '$elemMatch':
      return clause(subject, { kind: 'elemMatch', element: parseElement(operand, place) });
    case '$not':
      if (hasOperators(operand) || isPattern(operand)) return not(parseField(subject, operand, place));
      throw place.refuse('this must be an object of operators or a RegExp. To exclude a value, use $ne');
    default:
      throw unknownOperator(name, place);
  }
}

function parseComparison(subject: Subject, operator: Comparison, given: unknown, place: ErrorLocation): Condition {
  const operand = comparand(given, place);
  if (isPattern(operand)) throw place.refuse('a pattern has no order. Use $regex');
  // These two bound the values of every type.
  if (operator.startsWith('$g') ? operand instanceof MinKey : operand instanceof MaxKey) {
    const anyValue = anyOf([clause(subject, EXISTS), equals(subject, null, place)]);
    if (operator.endsWith('e')) return anyValue;
    return allOf([anyValue, anyOf([not(equals(subject, operand, place)), clause(subject, new OfType(['array']))])]);
  }
  if (operand !== null && !isNaNOfAnyType(operand)) return clause(subject, new Compare(operator, operand));
  // Nothing is less or greater than null, or than NaN.
  const values = operator === '$gte' || operator === '$lte' ? [operand] : [];
  return clause(subject, new OneOf(values, true));
}

function parseIn(subject: Subject, operand: unknown, place: ErrorLocation): Condition {
  const values: unknown[] = [];
  const patterns: Condition[] = [];
  listAt(operand, place, 'values').forEach((item, index) => {
    const inner = place.under(index);
    if (isPattern(item)) patterns.push(parseField(subject, item, inner));
    else if (hasOperators(item)) throw inner.refuse('an operator cannot stand in this list. Use $or');
    else values.push(comparand(item, inner));
  });
  return anyOf([clause(subject, new OneOf(values)), ...patterns]);
}

function parseAll(subject: Subject, operand: unknown, place: ErrorLocation): Condition {
  const parts = listAt(operand, place, 'values').map((item, index) => {
    if (hasOperators(item) && Object.keys(item).some((name) => name !== '$elemMatch')) {
      throw place.under(index).refuse('no operator but $elemMatch can stand in this list. Use $and');
    }
    return parseField(subject, item, place.under(index));
  });
  return parts.length === 0 ? clause(subject, new OneOf([])) : allOf(parts);
}

/** The operand of `$elemMatch`: operators for the element itself, or a filter on its fields. */
export function parseElement(operand: unknown, place: ErrorLocation): Condition {
  if (isMembers(operand) && speaksOfValue(operand)) return parseOperators('element', operand, place);
  const isContainer = clause('element', new OfType(['object', 'array']));
  return allOf([isContainer, parseQuery(operand, place)]);
}

/** Whether an object's first name is an operator on a value, and not a path or an operator that joins filters. */
export function speaksOfValue(operand: Members): boolean {
  let members = operand;
  for (let depth = 0; depth < MAX_DEPTH; depth++) {
    const [name = ''] = Object.keys(members);
    const negated = members[name];
    if (name !== '$not' || !isMembers(negated)) return isOperatorName(name) && !FILTER_OPERATORS.includes(name);
    members = negated;
  }
  return true;
}
