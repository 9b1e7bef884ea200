import { excerpt } from '../../json/value/scalar.js';
import type { Token } from '../../pointer/token.js';
import type { ErrorLocation } from '../../values/error-location.js';

export function overlapError(place: ErrorLocation, other: ErrorLocation): Error {
  return place.refuse(`the path conflicts with the one at ${excerpt(other.pointer)}. Keep one of them`);
}

/** Values under paths of which none may lie in another, since the outcome would depend on their order. */
export class PathTree<Value> {
  private children: Map<string, PathTree<Value>> | undefined = undefined;
  private isEnd = false;
  private value: Value | undefined = undefined;

  constructor(
    private readonly index?: number,
    /** The place of the first path that passed through this node. */
    private readonly place?: ErrorLocation,
  ) {}

  add(tokens: readonly Token[], place: ErrorLocation, value: Value | undefined): void {
    let node: PathTree<Value> = this;
    for (const { name, index } of tokens) {
      if (node.isEnd) break;
      node.children ??= new Map();
      const child: PathTree<Value> = node.children.get(name) ?? new PathTree(index, place);
      node.children.set(name, child);
      node = child;
    }
    if (node.isEnd || node.children !== undefined) throw overlapError(place, node.place as ErrorLocation);
    node.isEnd = true;
    node.value = value;
  }

  /** In the order given, but indexes first and ascending, so that padding an array never gets in a later one's way. */
  values(found: Value[] = []): Value[] {
    if (this.value !== undefined) found.push(this.value);
    if (this.children === undefined) return found;
    const children = [...this.children.values()];
    const rank = (child: PathTree<Value>): number => child.index ?? Number.MAX_VALUE;
    if (children.some(({ index }) => index !== undefined)) children.sort((left, right) => rank(left) - rank(right));
    for (const child of children) child.values(found);
    return found;
  }
}
