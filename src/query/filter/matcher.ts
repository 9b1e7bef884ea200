import type { ChainBuilder } from '../../chain/build.js';
import { FieldValues } from '../../chain/paths/field-values.js';
import { PathWalker } from '../../chain/paths/path-walker.js';
import type { Cursor } from '../../chain/read/cursor.js';
import { FieldMatcher } from '../../chain/scan/field-matcher.js';
import { keepEach, type LoadedDocuments } from '../../chain/scan/loaded-documents.js';
import { ValueTest } from '../../chain/scan/value-test.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import { BINARY, type Collation } from '../../values/order.js';
import type { Expression } from '../expression/compile.js';
import { Row } from '../expression/core/row.js';
import { isTrue } from '../expression/core/types.js';
import type { Clause, Condition } from './condition.js';
import { longJunctionTest, type Tester } from './long-junctions.js';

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
export type PathStart = 'document' | 'element' | 'value';

/** For a condition on whole documents. */
export function documentMatcher(condition: Condition, builder: ChainBuilder, collation: Collation = BINARY): Matcher {
  return compileMatcher(condition, 'document', builder, collation);
}

export function compileMatcher(
  condition: Condition,
  scope: PathStart,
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

function compileClause(clause: Clause, scope: PathStart, builder: ChainBuilder, collation: Collation): Matcher {
  const { subject } = clause;
  if (clause.test.kind === 'expr') return expressionMatcher(clause.test.expression, builder);
  const test =
    clause.test.kind === 'elemMatch'
      ? new HasElement(builder, compileMatcher(clause.test.element, 'element', builder, collation))
      : clause.test.onRecords(builder, collation);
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

pinHiddenClass(Junction);
pinHiddenClass(Negation);
pinHiddenClass(HasElement);
