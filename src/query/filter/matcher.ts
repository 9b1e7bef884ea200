import type { ChainBuilder } from '../../chain/build.js';
import { FieldValues } from '../../chain/paths/field-values.js';
import { PathWalker } from '../../chain/paths/path-walker.js';
import type { Cursor } from '../../chain/read/cursor.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import { BINARY, type Collation } from '../../values/order.js';
import type { Expression } from '../expression/compile.js';
import { Row } from '../expression/core/row.js';
import { isTrue } from '../expression/core/types.js';
import { HasBits } from './bits.js';
import { Compares, ComparesWithNumber, IsFoldedText, IsOneOf, IsText } from './comparisons.js';
import type { Clause, Condition, Test } from './condition.js';
import { FieldMatcher } from './field-matcher.js';
import { MatchesSchema } from './json-schema.js';
import { keepEach, type LoadedDocuments } from './loaded-documents.js';
import { longJunctionTest, type Tester } from './long-junctions.js';
import { Exists, HasRemainder, HasSize, HasType, MatchesRegex } from './predicates.js';
import { ValueTest } from './value-test.js';

/** A condition, ready to run on the records of one handle. It leaves the cursor where it is. */
export interface Matcher {
  matches(at: Cursor, oid: number): boolean;
  /** A quicker way to the result of `keepEach`. */
  keepMatches?(documents: LoadedDocuments): void;
}

export function keepMatches(documents: LoadedDocuments, matcher: Matcher): void {
  if (matcher.keepMatches === undefined) keepEach(documents, matcher);
  else matcher.keepMatches(documents);
}

export function conjunctionOf(parts: readonly Matcher[]): Matcher {
  return new Junction(parts, false);
}

/**
 * What the paths of a condition start from. If an `element` is itself an array, only an index leads into it, as under
 * `$elemMatch`. In a `value` that is an array, names are also looked for in the elements, as for `arrayFilters`.
 */
export type Scope = 'document' | 'element' | 'value';

/** For a condition on whole documents. */
export function documentMatcher(condition: Condition, builder: ChainBuilder, collation: Collation = BINARY): Matcher {
  return compileMatcher(condition, 'document', builder, collation);
}

export function compileMatcher(
  condition: Condition,
  scope: Scope,
  builder: ChainBuilder,
  collation: Collation,
): Matcher {
  if (condition.kind === 'clause') return compileClause(condition, scope, builder, collation);
  if (condition.kind === 'not') return new Negation(compileMatcher(condition.part, scope, builder, collation));
  const compile = (part: Condition): Matcher => compileMatcher(part, scope, builder, collation);
  const tester: Tester<[Cursor, number]> = {
    compile: (part) => {
      const matcher = compile(part);
      return (root, oid) => matcher.matches(root, oid);
    },
    valuesAt: (path) => {
      const values = new FieldValues(path, builder);
      return (root) => values.of(root);
    },
  };
  const matches = scope === 'document' && longJunctionTest(condition, collation, tester);
  return matches ? { matches } : new Junction(condition.parts.map(compile), condition.kind === 'or');
}

function compileClause(clause: Clause, scope: Scope, builder: ChainBuilder, collation: Collation): Matcher {
  const { subject } = clause;
  if (clause.test.kind === 'expr') return expressionMatcher(clause.test.expression, builder);
  const test = compileTest(clause.test, builder, collation);
  if (subject === 'oid') return { matches: (_at, oid) => test.number(oid) };
  if (typeof subject === 'string') return { matches: (at) => test.value(at) };
  if (scope === 'document') return new FieldMatcher(subject.tokens, test);
  const walker = new PathWalker(subject.tokens);
  return { matches: scope === 'element' ? (at) => walker.someInElement(at, test) : (at) => walker.some(at, test) };
}

function expressionMatcher({ evaluate }: Expression, builder: ChainBuilder): Matcher {
  const row = Row.stored(builder);
  return { matches: (root, oid) => isTrue(evaluate(row.moveTo(root, oid))) };
}

function compileTest(test: Exclude<Test, { kind: 'expr' }>, builder: ChainBuilder, collation: Collation): ValueTest {
  switch (test.kind) {
    case 'oneOf':
      return compileEquality(test.values, builder, collation);
    case 'compare': {
      const Comparison = typeof test.operand === 'number' ? ComparesWithNumber : Compares;
      return new Comparison(builder, test.operator, test.operand, collation);
    }
    case 'regex':
      return new MatchesRegex(builder, test.regex);
    case 'exists':
      return new Exists(builder);
    case 'type':
      return new HasType(builder, test.names);
    case 'mod':
      return new HasRemainder(builder, test.divisor, test.remainder);
    case 'size':
      return new HasSize(builder, test.length);
    case 'bits':
      return new HasBits(builder, test);
    case 'schema':
      return new MatchesSchema(builder, test.schema);
    case 'elemMatch':
      return new HasElement(builder, compileMatcher(test.element, 'element', builder, collation));
  }
}

function compileEquality(values: readonly unknown[], builder: ChainBuilder, collation: Collation): ValueTest {
  const only = values.length === 1 ? values[0] : undefined;
  if (typeof only === 'number') return new ComparesWithNumber(builder, '$eq', only, collation);
  if (typeof only === 'string' && collation.kind === 'binary') return new IsText(builder, only);
  if (typeof only === 'string' && collation.kind === 'ignoreCase') return new IsFoldedText(builder, only);
  const isScalar = typeof only === 'string' || typeof only === 'boolean' || only instanceof Date;
  return isScalar ? new Compares(builder, '$eq', only, collation) : new IsOneOf(builder, values, collation);
}

/** `and` is decided by the first part that is false, and `or` by the first that is true. */
class Junction implements Matcher {
  constructor(
    private readonly parts: readonly Matcher[],
    private readonly decisive: boolean,
  ) {}

  matches(at: Cursor, oid: number): boolean {
    const { parts, decisive } = this;
    for (let index = 0; index < parts.length; index++) if (parts[index].matches(at, oid) === decisive) return decisive;
    return !decisive;
  }

  keepMatches(documents: LoadedDocuments): void {
    if (this.decisive) keepEach(documents, this);
    else
      for (let index = 0; index < this.parts.length && documents.size > 0; index++)
        keepMatches(documents, this.parts[index]);
  }
}

class Negation implements Matcher {
  constructor(private readonly part: Matcher) {}

  matches(at: Cursor, oid: number): boolean {
    return !this.part.matches(at, oid);
  }
}

class HasElement extends ValueTest {
  override readonly entersArrays = false;
  private cursor: Cursor | undefined = undefined;

  constructor(
    builder: ChainBuilder,
    private readonly element: Matcher,
  ) {
    super(builder);
  }

  value(at: Cursor): boolean {
    if (at.kind !== 'array') return false;
    const cursor = this.cursor?.moveTo(at) ?? at.clone();
    this.cursor = cursor;
    for (let more = cursor.toChild(0); more; more = cursor.toNext()) if (this.element.matches(cursor, 0)) return true;
    return false;
  }
}

for (const type of [Junction, Negation, HasElement]) pinHiddenClass(type);
