// Follows the paths of filters and sorts through plain values, as `PathWalker` does through stored records.
import type { Members } from '../json/value/members.js';
import type { Token } from '../pointer/token.js';
import { type Collation, compareValues, isObject } from './order.js';

/** Is shown each value at the end of a path, or `undefined` where it is missing, until it returns true. */
export type PlainVisitor = (value: unknown) => boolean;

/** `onDeadEnd` hears of each empty array, and each element that is no object, in which a name was looked for. */
export function someAtPath(
  start: unknown,
  tokens: readonly Token[],
  first: number,
  visit: PlainVisitor,
  onDeadEnd?: () => void,
): boolean {
  let value = start;
  for (let depth = first; depth < tokens.length; depth++) {
    const { name, index } = tokens[depth];
    if (!Array.isArray(value)) value = hasField(value, name) ? value[name] : undefined;
    else if (index !== undefined && index < value.length) value = value[index];
    else if (index !== undefined) {
      // A number beyond the array's end may still be a name in its elements.
      const holders = value.filter((element) => hasField(element, name));
      if (holders.length === 0) return visit(undefined);
      return holders.some((holder) => someAtPath(holder, tokens, depth, visit, onDeadEnd));
    } else {
      if (onDeadEnd !== undefined && (value.length === 0 || !value.every(isObject))) onDeadEnd();
      return value.some((element) => isObject(element) && someAtPath(element, tokens, depth, visit, onDeadEnd));
    }
  }
  return visit(value);
}

/** Of the values at the path, returns the one that comes first in the sort. An empty array counts as `undefined`. */
export function sortValueAt(
  start: unknown,
  tokens: readonly Token[],
  direction: 1 | -1,
  collation: Collation,
): unknown {
  let best: unknown = null;
  let isFirst = true;
  const consider = (value: unknown): void => {
    if (isFirst || compareValues(value, best, collation) * direction < 0) best = value;
    isFirst = false;
  };
  const visit: PlainVisitor = (value) => {
    if (!Array.isArray(value)) consider(value ?? null);
    else if (value.length === 0) consider(undefined);
    else for (const element of value) consider(element);
    return false;
  };
  someAtPath(start, tokens, 0, visit, () => consider(null));
  return best;
}

function hasField(value: unknown, name: string): value is Members {
  return isObject(value) && Object.hasOwn(value, name);
}
