import { PagechainError, withContext } from '../../storage/errors.js';
import { copyValue } from '../json/value/copy.js';
import { equalAsJson } from '../json/value/equal.js';
import type { Members } from '../json/value/members.js';
import { excerpt } from '../json/value/scalar.js';
import { copiesItsCopies, type OperationPaths, touchedPartOf } from './copy-growth.js';
import { CopyOnWriteTree } from './copy-on-write-tree.js';
import { eraseAt, locate, setAt } from './edit.js';
import { Pointer, toPointer } from './pointer.js';
import { END_OF_ARRAY, pointerText } from './token.js';
import type { Tree } from './tree.js';
import { kindOf } from './value-tree.js';

/** One operation of a JSON Patch (RFC 6902). */
export type PatchOperation =
  | { op: 'add' | 'replace' | 'test'; path: string | Pointer; value: unknown }
  | { op: 'remove'; path: string | Pointer }
  | { op: 'move' | 'copy'; from: string | Pointer; path: string | Pointer };

const OPERATION_NAMES: readonly unknown[] = ['add', 'remove', 'replace', 'move', 'copy', 'test'];

/**
 * Applies a JSON Patch (RFC 6902). Returns a new value, which shares nothing with the arguments.
 * @throws `INVALID_PATCH`, with the `index` of the operation that is malformed or that failed.
 */
export function applyPatch<Result = unknown>(value: unknown, operations: readonly PatchOperation[]): Result {
  const draft = new CopyOnWriteTree(value);
  patchTree(draft, operations);
  return draft.finish() as Result;
}

/** Applies the operations in order. After a failure, the caller undoes those that came before. */
export function patchTree<Node>(tree: Tree<Node>, operations: readonly PatchOperation[]): void {
  if (!Array.isArray(operations)) throw new TypeError('A patch must be an array of operations');
  if (!(tree instanceof CopyOnWriteTree) && operations.some((operation) => operation?.op === 'copy')) {
    const paths = pathsOf(operations);
    if (copiesItsCopies(paths)) patchTree(new CopyOnWriteTree(touchedPartOf(tree, paths)), operations);
  }
  for (const [index, operation] of operations.entries()) {
    try {
      applyOperation(tree, operation);
    } catch (error) {
      const name = OPERATION_NAMES.includes(operation?.op) ? ` (${operation.op})` : '';
      throw withContext(error, `Operation ${index}${name} of the patch`, { index });
    }
  }
}

/** The pointers of the operations before the first malformed one, at which the patch is going to fail. */
function pathsOf(operations: readonly PatchOperation[]): OperationPaths[] {
  const paths: OperationPaths[] = [];
  try {
    for (const operation of operations) {
      const isCopy = operation.op === 'copy';
      const from = isCopy || operation.op === 'move' ? pointerIn(operation, 'from') : undefined;
      paths.push({ isCopy, from, path: pointerIn(operation, 'path') });
    }
  } catch {
    // Applying the operation reports the error, with its index.
  }
  return paths;
}

function applyOperation<Node>(tree: Tree<Node>, candidate: unknown): void {
  const operation = candidate as Members;
  if (kindOf(operation) !== 'object' || !OPERATION_NAMES.includes(operation.op)) {
    throw refusal(`It must be an object whose "op" is one of ${OPERATION_NAMES.join(', ')}`);
  }
  const path = pointerIn(operation, 'path');
  switch (operation.op) {
    case 'add':
      add(tree, path, valueIn(operation));
      break;
    case 'remove':
      if (path.tokens.length === 0) throw refusal('The whole document cannot be removed. Replace or delete it', path);
      if (!eraseAt(tree, path)) throw absent(path);
      break;
    case 'replace':
      existing(tree, path);
      setAt(tree, path, valueIn(operation));
      break;
    case 'move':
      move(tree, pointerIn(operation, 'from'), path);
      break;
    case 'copy':
      add(tree, path, tree.copy(existing(tree, pointerIn(operation, 'from'))));
      break;
    default:
      test(tree, path, copyValue(valueIn(operation), path.toString()));
  }
}

function pointerIn(operation: Members, name: 'path' | 'from'): Pointer {
  const pointer = operation[name];
  // RFC 6902 has no place for the fragment form.
  if (pointer instanceof Pointer || (typeof pointer === 'string' && !pointer.startsWith('#')))
    return toPointer(pointer);
  throw refusal(`It needs a "${name}" that is a JSON Pointer, such as "/a/0"`);
}

function valueIn(operation: Members): unknown {
  if (operation.value === undefined) throw refusal('It needs a "value"');
  return operation.value;
}

function add<Node>(tree: Tree<Node>, path: Pointer, value: unknown): void {
  const last = path.tokens.at(-1);
  if (last === undefined) {
    tree.replaceRoot(value);
    return;
  }
  const parentCount = path.tokens.length - 1;
  const parent = locate(tree, path, parentCount);
  if (parent === undefined || tree.kind(parent) === 'scalar') {
    throw refusal(
      `There is no object or array at ${excerpt(pointerText(path.tokens, parentCount))}. Add one first`,
      path,
    );
  }
  if (tree.kind(parent) === 'object') {
    tree.setMember(parent, last.name, value);
    return;
  }
  const length = tree.length(parent);
  const index = last.name === END_OF_ARRAY ? length : last.index;
  if (index === undefined || index > length) {
    throw refusal(
      `${excerpt(path.toString())} is no place in its array. Use an index from 0 to ${length}, or "-"`,
      path,
    );
  }
  tree.insertElement(parent, index, value);
}

function move<Node>(tree: Tree<Node>, from: Pointer, path: Pointer): void {
  const source = existing(tree, from);
  if (from.equals(path)) return;
  if (from.tokens.every(({ name }, at) => name === path.tokens[at]?.name)) {
    throw refusal(`The value at ${excerpt(from.toString())} cannot be moved into itself. Use copy`, path);
  }
  add(tree, path, tree.take(source));
}

function test<Node>(tree: Tree<Node>, path: Pointer, expected: unknown): void {
  const node = existing(tree, path);
  const kind = tree.kind(node);
  // The cheap questions come first, since reading a stored container may load many pages.
  const mayMatch =
    kind === kindOf(expected) && (kind !== 'array' || tree.length(node) === (expected as unknown[]).length);
  if (!mayMatch || !equalAsJson(tree.read(node), expected)) {
    throw refusal(`The value at ${excerpt(path.toString())} is not the one that the test expects`, path);
  }
}

function existing<Node>(tree: Tree<Node>, pointer: Pointer): Node {
  const node = locate(tree, pointer);
  if (node === undefined) throw absent(pointer);
  return node;
}

function absent(pointer: Pointer): PagechainError {
  return refusal(`There is no value at ${excerpt(pointer.toString())}. Check the path`, pointer);
}

function refusal(message: string, pointer?: Pointer): PagechainError {
  return new PagechainError('INVALID_PATCH', message, pointer && { pointer: pointer.toString() });
}
