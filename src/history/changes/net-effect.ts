import { storedSizeOf } from '../../chain/document.js';
import type { ChainTree } from '../../chain/edit/tree.js';
import type { EditPath } from '../../engine/write-hook.js';
import { isIdenticalButForOrder } from '../../json/value/equal.js';
import { copyOf } from '../../values/copy.js';
import { compareValues } from '../../values/order.js';
import { fingerprintOf } from './fingerprint.js';
import { applySteps, invert, type Step } from './steps.js';

/** In a larger document, reading what a move touched would cost far more than the move. */
const MAX_SIZE_FOR_ANY_MOVE = 64 * 1024;

/** Whether the steps, which have been applied to `tree`, left it as it was, like an add and then its remove. */
export function cancelOut(steps: readonly Step[], tree: ChainTree): boolean {
  if (!isBalanced(steps, storedSizeOf(tree.root().cursor) > MAX_SIZE_FOR_ANY_MOVE)) return false;
  // Only the touched parts are read. They are gathered in one array, and the paths are changed to lead there.
  const parts = new TouchedParts(steps);
  const now = parts.paths.map((path) => {
    const node = tree.nodeAt(path);
    return node === undefined ? {} : { value: tree.read(node) };
  });
  const relocated = steps.map(({ path, from, ...values }): Step => {
    return { ...values, path: parts.relocate(path), ...(from === undefined ? {} : { from: parts.relocate(from) }) };
  });
  const before = applySteps(copyOf(now, false), invert(relocated));
  // Unlike `isSame`, the comparison sees the order of fields.
  return isIdenticalButForOrder(before, now) && compareValues(before, now) === 0;
}

/** Whether as much was added as was removed. It rules out nearly every real change without reading the document. */
function isBalanced(steps: readonly Step[], countsMoves: boolean): boolean {
  let sum = 0;
  for (const { path, from, oldValue, newValue } of steps) {
    if (from !== undefined && countsMoves) sum += fingerprintOf(path.join('/')) - fingerprintOf(from.join('/'));
    if (oldValue !== undefined) sum -= fingerprintOf(oldValue);
    if (newValue !== undefined) sum += fingerprintOf(newValue);
    sum |= 0;
  }
  return sum === 0;
}

interface PathNode {
  readonly children: Map<string | number, PathNode>;
  isTouched: boolean;
  /** Its position in `TouchedParts.paths`. */
  position?: number;
}

/** The outermost values that steps touch. An array counts as a whole if its elements shift. */
class TouchedParts {
  readonly paths: EditPath[] = [];
  private readonly root: PathNode = { children: new Map(), isTouched: false };

  constructor(steps: readonly Step[]) {
    for (const { path, from, oldValue, newValue } of steps) {
      this.touch(path, oldValue === undefined || newValue === undefined);
      if (from !== undefined) this.touch(from, true);
    }
    this.collect(this.root, []);
  }

  relocate(path: EditPath): EditPath {
    let node = this.root;
    let depth = 0;
    while (node.position === undefined) node = node.children.get(path[depth++]) as PathNode;
    return [node.position, 'value', ...path.slice(depth)];
  }

  private touch(path: EditPath, mayShift: boolean): void {
    let node = this.root;
    for (const key of mayShift && typeof path.at(-1) === 'number' ? path.slice(0, -1) : path) {
      const child = node.children.get(key) ?? { children: new Map(), isTouched: false };
      node.children.set(key, child);
      node = child;
    }
    node.isTouched = true;
  }

  private collect(node: PathNode, path: EditPath): void {
    if (node.isTouched) node.position = this.paths.push(path) - 1;
    else for (const [key, child] of node.children) this.collect(child, [...path, key]);
  }
}
