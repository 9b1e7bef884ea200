import { excerpt } from '../../json/value/scalar.js';
import { type Token, tokenOf } from '../../pointer/token.js';
import type { ErrorLocation } from '../../values/error-location.js';
import { pathOf, sharedLength } from '../../values/path.js';
import { allOf, anyOf, type Condition, clause, conjunctsOf } from '../filter/condition.js';
import type { Target } from './target.js';

/** In an update's path, the first element that the filter matched. */
const MATCHED = '$';
const EVERY = '$[]';

/** What the filter asks of the elements of the array before `$`. Empty where the path has only `$[]`. */
export type Positions = readonly Condition[];

export function isPositional({ name }: Token): boolean {
  return name === MATCHED || (name.startsWith('$[') && name.endsWith(']'));
}

export function positionsIn(tokens: readonly Token[], filter: Condition, place: ErrorLocation): Positions | undefined {
  const positional = tokens.filter(isPositional);
  if (positional.length === 0) return undefined;
  for (const [order, { name }] of positional.entries()) {
    if (name === EVERY || (name === MATCHED && order === 0)) continue;
    throw place.refuse(
      `${excerpt(name)} is not supported there. Use an index, $[], or $ for the first array of the path`,
    );
  }
  if (positional[0].name === EVERY) return [];
  const array = tokens.slice(0, tokens.indexOf(positional[0]));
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
    const isObject = clause('element', { kind: 'type', names: ['object'] });
    return rest[0].index === undefined ? allOf([isObject, clause(pathOf(rest), test)]) : undefined;
  }
  if (test.kind === 'size') return undefined;
  return test.kind === 'elemMatch' ? test.element : clause('element', test);
}

/** The places that a path with `$` or `$[]` stands for in one document. */
export function expand(target: Target, positions: Positions): Target[] {
  const { tokens } = target;
  let paths: Token[][] = [[]];
  for (const token of tokens) {
    paths = paths.flatMap((path) => {
      if (!isPositional(token)) return [[...path, token]];
      return indexesFor(token, target.at(path), positions).map((index) => [...path, tokenOf(String(index))]);
    });
  }
  return paths.map((path) => target.at(path));
}

function indexesFor({ name }: Token, array: Target, positions: Positions): number[] {
  const length = array.arrayLength();
  if (length === undefined) throw array.refuse(`is missing, but ${name} needs an array. Narrow the filter`);
  if (name === EVERY) return Array.from({ length }, (_, index) => index);
  // Without $elemMatch, different elements may meet the conditions. Then the last condition decides.
  for (const condition of [allOf(positions), ...positions.toReversed()]) {
    const [first] = array.matching(condition);
    if (first !== undefined) return [first];
  }
  throw array.refuse('has no element that the filter matched, so $ stands for none. Use $elemMatch');
}
