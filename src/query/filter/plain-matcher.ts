// Applies a filter to plain values, for a $match that follows other stages. `matcher.ts` does the same on records.

import { type Collation, compareValues, rankOf } from '../../values/order.js';
import type { QueryPath } from '../../values/path.js';
import { type PlainVisitor, someAtPath } from '../../values/plain-path.js';
import { FieldSet } from '../expression/core/field-set.js';
import { Row } from '../expression/core/row.js';
import { isNumber, isTrue, typeOf } from '../expression/core/types.js';
import { hasBits } from './bits.js';
import type { Clause, Comparison, Condition, Test, TypeName } from './condition.js';
import { longJunctionTest } from './long-junctions.js';
import { truncated } from './operands.js';
import { fieldsOnPath, someInRow } from './plain-paths.js';
import { ValueSet } from './value-set.js';

type RowTest = (row: Row) => boolean;

const ACCEPTS: Record<Comparison, (order: number) => boolean> = {
  $gt: (order) => order > 0,
  $gte: (order) => order >= 0,
  $lt: (order) => order < 0,
  $lte: (order) => order <= 0,
};

/** With `isElement`, the row holds an element under `$elemMatch`. If that is an array, only an index leads into it. */
export function plainMatcher(condition: Condition, collation: Collation, isElement = false): RowTest {
  if (condition.kind === 'clause') return clauseMatcher(condition, collation, isElement);
  if (condition.kind === 'not') {
    const part = plainMatcher(condition.part, collation, isElement);
    return (row) => !part(row);
  }
  const compile = (part: Condition): RowTest => plainMatcher(part, collation, isElement);
  const long = isElement ? undefined : longJunctionTest(condition, collation, { compile, valuesAt });
  if (long !== undefined) return long;
  const parts = condition.parts.map(compile);
  return condition.kind === 'or' ? (row) => parts.some((part) => part(row)) : (row) => parts.every((part) => part(row));
}

function valuesAt(path: QueryPath): (row: Row) => unknown[] {
  return (row) => {
    const values: unknown[] = [];
    someInRow(row, path, (value) => values.push(value) < 0);
    return values.flat();
  };
}

/** The fields of a document that decide whether it matches. */
export function fieldsTestedBy(condition: Condition): FieldSet {
  if (condition.kind === 'not') return fieldsTestedBy(condition.part);
  if (condition.kind !== 'clause') return FieldSet.union(condition.parts.map(fieldsTestedBy));
  const { subject, test } = condition;
  if (test.kind === 'expr') return test.expression.reads;
  return subject === 'document' || subject === 'element' ? FieldSet.ALL : fieldsOnPath(subject);
}

function clauseMatcher({ subject, test }: Clause, collation: Collation, isElement: boolean): RowTest {
  if (test.kind === 'expr') return (row) => isTrue(test.expression.evaluate(row));
  const passes = valueTest(test, collation);
  if (subject === 'document' || subject === 'element') return (row) => passes(row.value);
  const entersArrays = test.kind !== 'size' && test.kind !== 'elemMatch';
  const visit: PlainVisitor = (value) => passes(value) || (entersArrays && Array.isArray(value) && value.some(passes));
  if (!isElement || subject === 'oid') return (row) => someInRow(row, subject, visit);
  const { tokens } = subject;
  return ({ value }) =>
    Array.isArray(value)
      ? someAtPath(value[tokens[0].index ?? -1], tokens, 1, visit)
      : someAtPath(value, tokens, 0, visit);
}

function valueTest(test: Exclude<Test, { kind: 'expr' }>, collation: Collation): PlainVisitor {
  switch (test.kind) {
    case 'oneOf': {
      const values = new ValueSet(collation);
      for (const value of test.values) values.add(value);
      const ranks = new Set(test.values.map(rankOf));
      return (value = null) => ranks.has(rankOf(value)) && values.has(value);
    }
    case 'compare': {
      const { operator, operand } = test;
      const rank = rankOf(operand);
      return (value) =>
        rankOf(value) === rank && !Number.isNaN(value) && ACCEPTS[operator](compareValues(value, operand, collation));
    }
    case 'regex':
      return (value) => typeof value === 'string' && test.regex.test(value);
    case 'exists':
      return (value) => value !== undefined;
    case 'type':
      return (value) => test.names.includes(typeOf(value) as TypeName);
    case 'mod':
      return (value) =>
        isNumber(value) && Number.isFinite(Number(value)) && truncated(value) % test.divisor === test.remainder;
    case 'size':
      return (value) => Array.isArray(value) && value.length === test.length;
    case 'bits':
      return (value) => (isNumber(value) || value instanceof Uint8Array) && hasBits(value, test);
    case 'schema':
      return (value) => test.schema.isValid(value);
    case 'elemMatch': {
      const matches = plainMatcher(test.element, collation, true);
      const row = new Row();
      return (value) => Array.isArray(value) && value.some((element) => matches(row.hold(element, row.oid)));
    }
  }
}
