import { excerpt } from '../../json/value/scalar.js';
import { type Token, tokenOf } from '../../pointer/token.js';
import type { ErrorLocation } from '../../values/error-location.js';
import type { Condition } from '../filter/condition.js';
import { elementConditions, NO_ELEMENT } from '../filter/element-conditions.js';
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
    const candidates = elementConditions(tokens.slice(0, depth), context.filter);
    if (candidates.length === 0) throw place.refuse(NO_ELEMENT);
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
