import type { ChainBuilder } from '../../chain/build.js';
import type { Cursor } from '../../chain/read/cursor.js';
import { BINARY } from '../../values/order.js';
import type { Condition } from '../filter/condition.js';
import { compileMatcher, type Matcher } from '../filter/matcher.js';
import type { Change } from './parse.js';
import { expand } from './positional.js';
import { type Subject, Target } from './target.js';

/** Returns whether the document changed. */
export function applyChanges<Node>(subject: Subject<Node>, changes: readonly Change[]): boolean {
  // All places are found first, because `$` refers to the document as the filter saw it.
  const targets = changes.map(({ tokens, place, positions }) => {
    const target = new Target(subject, tokens, place);
    return positions === undefined ? [target] : expand(target, positions);
  });
  let isChanged = false;
  changes.forEach(({ act }, position) => {
    for (const target of targets[position]) isChanged = act(target) || isChanged;
  });
  return isChanged;
}

/** Runs conditions on the elements of stored arrays, and compiles each condition once. */
export class ElementFinder {
  private readonly matchers = new WeakMap<Condition, Matcher>();

  constructor(private readonly builder: ChainBuilder) {}

  matching(array: Cursor, condition: Condition): number[] {
    const matcher = this.matchers.get(condition) ?? compileMatcher(condition, 'element', this.builder, BINARY);
    this.matchers.set(condition, matcher);
    const indexes: number[] = [];
    const element = array.clone();
    for (let index = 0, more = element.toChild(0); more; more = element.toNext(), index++) {
      if (matcher.matches(element, 0)) indexes.push(index);
    }
    return indexes;
  }
}
