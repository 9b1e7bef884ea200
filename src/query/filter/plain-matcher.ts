import type { Collation } from '../../values/order.js';
import type { QueryPath } from '../../values/path.js';
import { type PlainVisitor, someAtPath } from '../../values/plain-path.js';
import { FieldSet } from '../expression/core/field-set.js';
import { Row } from '../expression/core/row.js';
import { isTrue } from '../expression/core/types.js';
import type { Clause, Condition } from './condition.js';
import { longJunctionTest } from './long-junctions.js';
import { fieldsOnPath, someInRow } from './plain-paths.js';

type RowTest = (row: Row) => boolean;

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
  const passes = test.kind === 'elemMatch' ? hasElement(test.element, collation) : test.onValues(collation);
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

function hasElement(element: Condition, collation: Collation): PlainVisitor {
  const matches = plainMatcher(element, collation, true);
  const row = new Row();
  return (value) => Array.isArray(value) && value.some((each) => matches(row.hold(each, row.oid)));
}
