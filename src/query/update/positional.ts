import { excerpt } from '../../json/value/scalar.js';
import { type Token, tokenOf } from '../../pointer/token.js';
import type { ErrorLocation } from '../../values/error-location.js';
import { pathOf, sharedLength } from '../../values/path.js';
import { allOf, anyOf, type Condition, clause, conjunctsOf } from '../filter/condition.js';
import { OfType } from '../filter/tests/type.js';
import { overlapError } from './path-tree.js';
import type { Target, UpdateContext } from './target.js';

/** In an update's path, the first element that the filter matched. */
const MATCHED = '$';
const EVERY = '$[]';

/** Returns the indexes that a positional token stands for in an array of this length. */
type Selector = (array: Target, length: number) => number[];

/** For each token of a path, its selector if it is `$`, `$[]` or `$[identifier]`. */
export type Positions = readonly (Selector | undefined)[];

interface UpdatePath {
  readonly tokens: readonly Token[];
  readonly positions: Positions | undefined;
  readonly place: ErrorLocation;
}

export function isPositional({ name }: Token): boolean {
  return name === MATCHED || (name.startsWith('$[') && name.endsWith(']'));
}

export function positionsIn(
  tokens: readonly Token[],
  context: UpdateContext,
  place: ErrorLocation,
): Positions | undefined {
  const first = tokens.findIndex(isPositional);
  if (first < 0) return undefined;
  return tokens.map((token, depth): Selector | undefined => {
    if (!isPositional(token)) return undefined;
    if (token.name === EVERY) return (_array, length) => Array.from({ length }, (_, index) => index);
    if (token.name !== MATCHED) {
      const condition = context.arrayFilters.use(token.name.slice(2, -1), place);
      return (array) => array.matching(condition, 'value');
    }
    if (depth > first) throw place.refuse('$ can only stand for the first array of a path. Use $[] or arrayFilters');
    const conditions = conditionsOn(tokens.slice(0, depth), context.filter, place);
    // Without $elemMatch, different elements may meet the conditions. Then the last condition decides.
    const candidates = [allOf(conditions), ...conditions.toReversed()];
    return (array) => [firstMatching(array, candidates)];
  });
}

/** `$[]` covers every element, so it conflicts with any other choice of an element whatever the document holds. */
export function checkPositionalOverlaps(paths: readonly UpdatePath[]): void {
  for (const path of paths) {
    if (path.positions === undefined) continue;
    const covers = (token: Token, depth: number): boolean => {
      const name = path.tokens[depth]?.name ?? token.name;
      return name === token.name || (name === EVERY && (token.index !== undefined || token.name === MATCHED));
    };
    const other = paths.find((each) => each !== path && each.tokens.every(covers));
    if (other !== undefined) throw overlapError(path.place, other.place);
  }
}

/** What the filter asks of the elements of the array before `$`. */
function conditionsOn(array: readonly Token[], filter: Condition, place: ErrorLocation): Condition[] {
  const conditions = conjunctsOf(filter)
    .map((conjunct) => onElements(conjunct, array))
    .filter((condition) => condition !== undefined);
  if (conditions.length > 0) return conditions;
  throw place.refuse('$ stands for the element that the filter matched. Give the filter a condition on that array');
}

/** The same condition as one on an element of `array`, if it is about that. */
function onElements(condition: Condition, array: readonly Token[]): Condition | undefined {
  if (condition.kind === 'not') return undefined;
  if (condition.kind !== 'clause') {
    const parts = condition.parts.map((part) => onElements(part, array)).filter((part) => part !== undefined);
    return parts.length === 0 ? undefined : (condition.kind === 'or' ? anyOf : allOf)(parts);
  }
  const { subject, test } = condition;
  if (typeof subject === 'string' || sharedLength(subject.tokens, array) < array.length) return undefined;
  const rest = subject.tokens.slice(array.length);
  if (rest.length > 0) {
    const isObject = clause('element', new OfType(['object']));
    return rest[0].index === undefined ? allOf([isObject, clause(pathOf(rest), test)]) : undefined;
  }
  if (test.kind === 'size') return undefined;
  return test.kind === 'elemMatch' ? test.element : clause('element', test);
}

/** The places that a path with positional tokens stands for in one document. */
export function expand(target: Target, positions: Positions): Target[] {
  let paths: Token[][] = [[]];
  target.tokens.forEach((token, depth) => {
    const select = positions[depth];
    paths = paths.flatMap((path) => {
      if (select === undefined) return [[...path, token]];
      const array = target.at(path);
      const length = array.arrayLength();
      if (length === undefined)
        throw array.refuse(`is missing, but ${excerpt(token.name)} needs an array. Narrow the filter`);
      return select(array, length).map((index) => [...path, tokenOf(String(index))]);
    });
  });
  return paths.map((path) => target.at(path));
}

function firstMatching(array: Target, candidates: readonly Condition[]): number {
  for (const condition of candidates) {
    const [first] = array.matching(condition);
    if (first !== undefined) return first;
  }
  throw array.refuse('has no element that the filter matched, so $ stands for none. Use $elemMatch');
}
