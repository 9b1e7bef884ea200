import { PagechainError } from '../../storage/errors.js';
import { MAX_ARRAY_PADDING, MAX_DEPTH } from '../../storage/limits.js';
import { copyValue } from '../json/value/copy.js';
import { checkOptions, FLAG } from '../json/value/options.js';
import { excerpt } from '../json/value/scalar.js';
import { Refusal, setOwn, tooDeep } from '../json/value/value.js';
import { END_OF_ARRAY, type Path, pointerText, type Token } from './token.js';
import type { Tree } from './tree.js';

export interface SetOptions {
  /** Replace a scalar that is in the way, and close a gap in an array with up to 100,000 nulls. */
  force?: boolean;
}

/** The node that one token names under `node`. */
export function child<Node>(tree: Tree<Node>, node: Node, token: Token): Node | undefined {
  const kind = tree.kind(node);
  if (kind === 'object') return tree.member(node, token.name);
  return kind === 'array' && token.index !== undefined ? tree.element(node, token.index) : undefined;
}

/** The node that a pointer names, or that its first `count` tokens do. */
export function locate<Node>(tree: Tree<Node>, { tokens }: Path, count = tokens.length): Node | undefined {
  let node: Node | undefined = tree.root();
  for (let at = 0; at < count && node !== undefined; at++) node = child(tree, node, tokens[at]);
  return node;
}

/** Sets a value and makes its missing parents. A refusal by these rules comes before any change. */
export function setAt<Node>(tree: Tree<Node>, pointer: Path, value: unknown, options?: SetOptions): void {
  const { tokens } = pointer;
  if (tokens.length > MAX_DEPTH) throw Refusal.toError(tooDeep(), pointerText(tokens));
  const force = options !== undefined && checkOptions<SetOptions>(options, { force: FLAG }).force === true;

  // Go down to the last container on the path. `tokens[at]` is the place in it that changes.
  let container: Node | undefined;
  let at = -1;
  let node: Node | undefined = tree.root();
  while (node !== undefined && at + 1 < tokens.length) {
    if (tree.kind(node) === 'scalar') {
      if (force) break;
      throw blocked(tokens, at + 1, 'is neither an object nor an array. Replace it first, or pass force');
    }
    container = node;
    at++;
    node = child(tree, container, tokens[at]);
  }

  const branch = withParents(tokens, at + 1, value);
  if (container === undefined) tree.replaceRoot(branch);
  else if (tree.kind(container) === 'object') tree.setMember(container, tokens[at].name, branch);
  else if (node !== undefined) tree.setElement(container, tokens[at].index as number, branch);
  else extendArray(tree, container, pointer, at, branch, force);
}

/** Removes a member or an element. The root cannot be removed. */
export function eraseAt<Node>(tree: Tree<Node>, pointer: Path): boolean {
  const last = pointer.tokens.at(-1);
  if (last === undefined) return false;
  const parent = locate(tree, pointer, pointer.tokens.length - 1);
  if (parent === undefined) return false;
  const kind = tree.kind(parent);
  if (kind === 'object') return tree.removeMember(parent, last.name);
  if (kind === 'scalar' || last.index === undefined || last.index >= tree.length(parent)) return false;
  tree.removeElement(parent, last.index);
  return true;
}

/** `value` inside a new container for each token from `start` on. */
function withParents(tokens: readonly Token[], start: number, value: unknown): unknown {
  if (start === tokens.length) return value;
  // Checked alone, since inside an object `undefined` would be left out in silence.
  let branch = copyValue(value, pointerText(tokens), tokens.length);
  for (let at = tokens.length - 1; at >= start; at--) {
    const { name, index } = tokens[at];
    if (name === END_OF_ARRAY || index === 0) {
      branch = [branch];
    } else {
      const parent = {};
      setOwn(parent, name, branch);
      branch = parent;
    }
  }
  return branch;
}

function extendArray<Node>(
  tree: Tree<Node>,
  array: Node,
  pointer: Path,
  at: number,
  value: unknown,
  force: boolean,
): void {
  const { tokens } = pointer;
  const length = tree.length(array);
  const { name } = tokens[at];
  const index = name === END_OF_ARRAY ? length : tokens[at].index;
  if (index === undefined) throw blocked(tokens, at, `is an array, and ${excerpt(name)} is no index. Use one, or "-"`);
  if (index === length) {
    tree.insertElement(array, length, value);
    return;
  }
  const gap = `is an array of length ${length}, so index ${index} would leave a gap`;
  if (!force) throw blocked(tokens, at, `${gap}. Append with "-", or pass force to pad with null`);
  if (index - length > MAX_ARRAY_PADDING) {
    throw blocked(tokens, at, `${gap} of more than ${MAX_ARRAY_PADDING} nulls. Use an object`, 'LIMIT');
  }
  const checked = copyValue(value, pointerText(tokens, at + 1), at + 1);
  for (let next = length; next <= index; next++) {
    tree.insertElement(locate(tree, pointer, at) as Node, next, next === index ? checked : null);
  }
}

function blocked(
  tokens: readonly Token[],
  count: number,
  reason: string,
  code: 'INVALID_POINTER' | 'LIMIT' = 'INVALID_POINTER',
): PagechainError {
  const pointer = pointerText(tokens, count);
  const place = count === 0 ? 'the document' : `the value at ${excerpt(pointer)}`;
  return new PagechainError(code, `Cannot set ${excerpt(pointerText(tokens))}: ${place} ${reason}`, { pointer });
}
