import type { Edit } from '../../chain/edit/edit.js';
import type { ChainTree } from '../../chain/edit/tree.js';
import type { Token } from '../../pointer/token.js';
import type { QueryPath } from '../../values/path.js';

// Finds the array element that confines an edit's effect on an index, so that upkeep reads that element alone.

/** An array on the edit's path whose elements an index path visits one by one. */
interface FanOut {
  /** The position of the element's index in the edit's path. */
  readonly depth: number;
  /** How many tokens of the index path lead to the array. */
  readonly step: number;
}

/** How one path of an index relates to an edit. */
export interface Route {
  readonly isTouched: boolean;
  /** Outermost first. */
  readonly fanOuts: readonly FanOut[];
}

/** An element that holds all the indexed values that an edit can change. */
export interface ElementScope {
  /** The length of the element's path, which is a prefix of the edit's. */
  readonly length: number;
  /** For each index path that enters the element: the trail to it, whose last entry is the element's own index. */
  readonly trails: readonly ((number | undefined)[] | undefined)[];
}

export function routeOf({ path }: Edit, tokens: readonly Token[]): Route {
  const fanOuts: FanOut[] = [];
  let step = 0;
  for (let depth = 0; depth < path.length; depth++) {
    const key = path[depth];
    if (step === tokens.length) {
      if (typeof key === 'number') fanOuts.push({ depth, step });
      break;
    }
    const { name, index } = tokens[step];
    if (typeof key === 'string') {
      if (key !== name) return { isTouched: false, fanOuts };
      step++;
    } else if (index === undefined) {
      fanOuts.push({ depth, step });
      // A name is not looked for in an array inside an array.
      if (typeof path[depth + 1] === 'number') return { isTouched: false, fanOuts };
    } else if (index === key) {
      step++;
    } else {
      // An edit before the picked element may shift it. A number beyond the end is a name in each element.
      return { isTouched: index > key, fanOuts };
    }
  }
  return { isTouched: true, fanOuts };
}

/** Called before the edit. Returns `undefined` if no element confines it. */
export function scopeOf(
  edit: Edit,
  tree: ChainTree,
  paths: readonly QueryPath[],
  routes: readonly Route[],
): ElementScope | undefined {
  const entering = (depth: number): (FanOut | undefined)[] =>
    routes.map(({ fanOuts }) => fanOuts.find((fanOut) => fanOut.depth === depth));
  let best: { depth: number; length: number; pathCount: number } | undefined;
  let outermostPathCount: number | undefined;
  for (const { depth } of (routes.find((route) => route.isTouched) as Route).fanOuts) {
    const fanOuts = entering(depth);
    const pathCount = fanOuts.filter(Boolean).length;
    outermostPathCount ??= pathCount;
    if (routes.some((route, position) => route.isTouched && fanOuts[position] === undefined)) break;
    const length = tree.nodeAt(edit.path.slice(0, depth))?.cursor.childCount ?? 0;
    // An empty array has a key of its own, so the array must not be empty before or after the edit.
    if (length < 2) continue;
    // A path that stays in an outer array is paired with a null if this array yields nothing. Only an array at the end
    // of its paths is sure to yield something.
    const endsPaths = fanOuts.every((fanOut, position) => !fanOut || fanOut.step === paths[position].tokens.length);
    if (pathCount < outermostPathCount && !endsPaths) break;
    // Such a path is also read whole, so the inner array pays only if it is the longer one.
    if (best === undefined || pathCount === best.pathCount || length > best.length) best = { depth, length, pathCount };
  }
  if (best === undefined) return undefined;
  const { depth } = best;
  const trails = entering(depth).map((fanOut, position) => {
    if (fanOut === undefined) return undefined;
    const trail: (number | undefined)[] = [];
    for (const outer of routes[position].fanOuts) {
      if (outer.depth <= depth) trail[outer.step] = edit.path[outer.depth] as number;
    }
    return trail;
  });
  return { length: depth + 1, trails };
}
