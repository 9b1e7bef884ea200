import type { ChainBuilder } from '../../chain/build.js';
import { PathWalker } from '../../chain/paths/path-walker.js';
import type { Cursor } from '../../chain/read/cursor.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import { Compares, ComparesWithNumber, IsOneOf, IsText } from './comparisons.js';
import type { Clause, Condition, Test } from './condition.js';
import { FieldMatcher } from './field-matcher.js';
import { Exists, HasRemainder, HasSize, HasType, MatchesRegex } from './predicates.js';
import { ValueTest } from './value-test.js';

/** A condition, ready to run on the records of one handle. It leaves the cursor where it is. */
export interface Matcher {
  matches(at: Cursor, oid: number): boolean;
}

/** For a condition on whole documents. */
export function documentMatcher(condition: Condition, builder: ChainBuilder): Matcher {
  return compile(condition, builder, false);
}

/** For a condition on the elements of an array. */
export function elementMatcher(condition: Condition, builder: ChainBuilder): Matcher {
  return compile(condition, builder, true);
}

function compile(condition: Condition, builder: ChainBuilder, isInArray: boolean): Matcher {
  if (condition.kind === 'clause') return compileClause(condition, builder, isInArray);
  if (condition.kind === 'not') return new Negation(compile(condition.part, builder, isInArray));
  const parts = condition.parts.map((part) => compile(part, builder, isInArray));
  return new Junction(parts, condition.kind === 'or');
}

function compileClause(clause: Clause, builder: ChainBuilder, isInArray: boolean): Matcher {
  const { subject } = clause;
  const test = compileTest(clause.test, builder);
  if (subject === 'oid') return { matches: (_at, oid) => test.number(oid) };
  if (subject === 'element') return { matches: (at) => test.value(at) };
  if (!isInArray) return new FieldMatcher(subject.tokens, test);
  const reach = new PathWalker(subject.tokens);
  return { matches: (at) => reach.someInElement(at, test) };
}

function compileTest(test: Test, builder: ChainBuilder): ValueTest {
  switch (test.kind) {
    case 'oneOf': {
      const only = test.values.length === 1 ? test.values[0] : undefined;
      if (typeof only === 'string') return new IsText(builder, only);
      if (typeof only === 'number') return new ComparesWithNumber(builder, '$eq', only);
      if (typeof only === 'boolean' || only instanceof Date) return new Compares(builder, '$eq', only);
      return new IsOneOf(builder, test.values);
    }
    case 'compare':
      return new (typeof test.operand === 'number' ? ComparesWithNumber : Compares)(
        builder,
        test.operator,
        test.operand,
      );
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
    case 'elemMatch':
      return new HasElement(builder, elementMatcher(test.element, builder));
  }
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
