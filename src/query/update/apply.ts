import type { ChainBuilder } from '../../chain/build.js';
import type { Cursor } from '../../chain/read/cursor.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import type { Collation } from '../../values/order.js';
import type { Condition } from '../filter/condition.js';
import { compileMatcher, type Matcher, type PathStart } from '../filter/matcher.js';
import type { Change } from './parse.js';
import { PathTree } from './path-tree.js';
import { expand } from './positional.js';
import { type Subject, Target } from './target.js';

/** Returns whether the document changed. */
export function applyChanges<Node>(subject: Subject<Node>, changes: readonly Change[]): boolean {
  // All places are found first, because `$` and array filters refer to the document as the filter saw it.
  const targets = changes.map(({ tokens, place, positions }) => {
    const target = new Target(subject, tokens, place);
    return positions === undefined ? [target] : expand(target, positions);
  });
  if (changes.length > 1 && changes.some(({ positions }) => positions !== undefined)) checkOverlaps(changes, targets);
  let isChanged = false;
  changes.forEach(({ act }, position) => {
    for (const target of targets[position]) isChanged = act(target) || isChanged;
  });
  return isChanged;
}

/** Paths that differ as written may still lead to the same element of one document. */
function checkOverlaps(changes: readonly Change[], targets: readonly Target[][]): void {
  const paths = new PathTree<never>();
  changes.forEach(({ place }, position) => {
    for (const { tokens } of targets[position]) paths.add(tokens, place, undefined);
  });
}

/** Runs conditions on the elements of stored arrays, and compiles each condition once. */
export class ElementFinder {
  private matchers: WeakMap<Condition, Matcher> | undefined = undefined;

  constructor(
    private readonly builder: ChainBuilder,
    private readonly collation: Collation,
  ) {}

  matching(array: Cursor, condition: Condition, scope: PathStart): number[] {
    this.matchers ??= new WeakMap();
    const matcher = this.matchers.get(condition) ?? compileMatcher(condition, scope, this.builder, this.collation);
    this.matchers.set(condition, matcher);
    const indexes: number[] = [];
    const element = array.clone();
    for (let index = 0, more = element.toChild(0); more; more = element.toNext(), index++) {
      if (matcher.matches(element, 0)) indexes.push(index);
    }
    return indexes;
  }
}

pinHiddenClass(ElementFinder);
