import type { QueryPath } from '../../values/path.js';
import type { Expression } from '../expression/compile.js';
import type { Bits } from './tests/bits.js';
import type { BsonSchema } from './tests/bson-schema.js';
import type { Compare } from './tests/comparison.js';
import type { OneOf } from './tests/equality.js';
import type { JsonSchema } from './tests/json-schema.js';
import type { Pattern } from './tests/pattern.js';
import type { PlaceTest } from './tests/place.js';
import type { Remainder } from './tests/remainder.js';
import type { Size } from './tests/size.js';
import type { EXISTS, OfType } from './tests/type.js';

// A filter once it has been checked. The matcher, the planner and upserts all read this form.

/** What is asked of one value. The last two are evaluated by the matchers themselves. */
export type Test =
  | OneOf
  | Compare
  | Pattern
  | typeof EXISTS
  | OfType
  | Remainder
  | Size
  | Bits
  | JsonSchema
  | BsonSchema
  | PlaceTest
  | { readonly kind: 'expr'; readonly expression: Expression }
  | { readonly kind: 'elemMatch'; readonly element: Condition };

/** What a test is applied to: the values at a path, the oid, the whole document, or the element under `$elemMatch`. */
export type Subject = QueryPath | 'oid' | 'document' | 'element';

export interface Clause {
  readonly kind: 'clause';
  readonly subject: Subject;
  readonly test: Test;
}

export type Condition =
  | Clause
  | { readonly kind: 'and' | 'or'; readonly parts: readonly Condition[] }
  | { readonly kind: 'not'; readonly part: Condition };

export function clause(subject: Subject, test: Test): Clause {
  return { kind: 'clause', subject, test };
}

/** True of everything if there are no parts. */
export function allOf(parts: readonly Condition[]): Condition {
  if (parts.length === 1) return parts[0];
  const conjuncts: Condition[] = [];
  for (const part of parts) for (const conjunct of conjunctsOf(part)) conjuncts.push(conjunct);
  // An expression may fail on a document. Tested last, it sees the same documents with and without an index.
  if (conjuncts.some(testsDocument)) conjuncts.sort((left, right) => +testsDocument(left) - +testsDocument(right));
  return { kind: 'and', parts: conjuncts };
}

function testsDocument(condition: Condition): boolean {
  if (condition.kind === 'clause') return condition.subject === 'document';
  return condition.kind === 'not' ? testsDocument(condition.part) : condition.parts.some(testsDocument);
}

/** True of nothing if there are no parts. */
export function anyOf(parts: readonly Condition[]): Condition {
  return parts.length === 1 ? parts[0] : { kind: 'or', parts };
}

export function not(part: Condition): Condition {
  return { kind: 'not', part };
}

/** The conditions that must all hold. None of them is an `and`. */
export function conjunctsOf(condition: Condition): readonly Condition[] {
  return condition.kind === 'and' ? condition.parts : [condition];
}

export function isUnconditional(condition: Condition): boolean {
  return condition.kind === 'and' && condition.parts.length === 0;
}
