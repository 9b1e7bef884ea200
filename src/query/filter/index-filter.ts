// The filter of a partial index.

import type { IndexDefinition } from '../../../meta/catalog-entry.js';
import type { Session } from '../../engine/session.js';
import { withBson } from '../../extended/bson-mode.js';
import { decodeFilter, encodeFilter } from '../../indexes/filter-text.js';
import type { IndexFilter } from '../../indexes/rows/index-filter.js';
import { IGNORE_CASE } from '../../values/collation.js';
import { inDialect } from '../../values/dialect.js';
import type { ErrorLocation } from '../../values/error-location.js';
import { BINARY, type Collation } from '../../values/order.js';
import { checkSize, copyOperand } from '../arguments/operand.js';
import { Scope } from '../expression/core/scope.js';
import { type Clause, type Condition, isUnconditional, type Test } from './condition.js';
import { documentMatcher } from './matcher.js';
import { parseFilter, parseQuery } from './parse.js';

type Definition = Pick<IndexDefinition, 'filter' | 'unicodeVersion'>;

/** What these tests say of a document can change with the time or with the version of Node, and the index would not. */
const UNSTABLE_TESTS = new Map<Test['kind'], string>([
  ['expr', '$expr'],
  ['schema', '$jsonSchema'],
  ['place', 'an operator on places'],
  ['regex', 'a regular expression'],
]);

const parsed = new WeakMap<Definition, Condition>();

/** Checks a filter, and returns it as the catalog stores it. One that every document matches is `null`. */
export function storedFilterOf(filter: unknown, place: ErrorLocation): string | null {
  checkSize(filter, place);
  const condition = parseQuery(filter, place, () => new Scope(BINARY));
  const unstable = testsOf(condition).find(({ kind }) => UNSTABLE_TESTS.has(kind));
  if (unstable === undefined) return isUnconditional(condition) ? null : encodeFilter(copyOperand(filter, place));
  throw place.refuse(`${UNSTABLE_TESTS.get(unstable.kind)} cannot define an index. Compare fields with fixed values`);
}

export function conditionOf(index: Definition): Condition {
  let condition = parsed.get(index);
  if (condition === undefined) {
    condition = inDialect(undefined, () => withBson(() => parseFilter(decodeFilter(index.filter as string))));
    parsed.set(index, condition);
  }
  return condition;
}

/** As in MongoDB, the filter compares strings as the index does. */
export function collationOf({ unicodeVersion }: Definition): Collation {
  return unicodeVersion === null ? BINARY : IGNORE_CASE;
}

export function indexFilter({ builder }: Session, index: Definition): IndexFilter | undefined {
  if (index.filter === null) return undefined;
  const condition = conditionOf(index);
  const matcher = documentMatcher(condition, builder, collationOf(index));
  return {
    paths: clausesOf(condition).flatMap(({ subject }) => (typeof subject === 'string' ? [] : subject)),
    matches: (root, oid) => matcher.matches(root, oid),
  };
}

function clausesOf(condition: Condition): Clause[] {
  if (condition.kind === 'clause') return [condition];
  return condition.kind === 'not' ? clausesOf(condition.part) : condition.parts.flatMap(clausesOf);
}

function testsOf(condition: Condition): Test[] {
  return clausesOf(condition).flatMap(({ test }) => (test.kind === 'elemMatch' ? testsOf(test.element) : test));
}
