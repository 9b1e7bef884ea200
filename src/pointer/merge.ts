import { copyValue } from '../json/value/copy.js';
import type { Members } from '../json/value/members.js';
import { CopyOnWriteTree } from './copy-on-write-tree.js';
import type { Tree } from './tree.js';
import { kindOf } from './value-tree.js';

/** Applies a JSON Merge Patch (RFC 7396). Returns a new value, which shares nothing with the arguments. */
export function applyMergePatch<Result = unknown>(value: unknown, mergePatch: unknown): Result {
  // RFC 7396 lets the target be absent.
  const draft = new CopyOnWriteTree(value ?? null);
  mergeTree(draft, mergePatch);
  return draft.finish() as Result;
}

/** Changes the members that the patch names, and reads no value of the tree. */
export function mergeTree<Node>(tree: Tree<Node>, mergePatch: unknown): void {
  // The copy is ours to change, and its depth bounds the recursion below.
  const patch = copyValue(mergePatch);
  if (isObject(patch) && tree.kind(tree.root()) === 'object') mergeObject(tree, [], patch);
  else tree.replaceRoot(dropNulls(patch));
}

function mergeObject<Node>(tree: Tree<Node>, names: string[], patch: Members): void {
  for (const [name, value] of Object.entries(patch)) {
    // Every change invalidates the nodes, so the object is found anew.
    const object = names.reduce((node, step) => tree.member(node, step) as Node, tree.root());
    const member = isObject(value) ? tree.member(object, name) : undefined;
    if (value === null) tree.removeMember(object, name);
    else if (member !== undefined && tree.kind(member) === 'object')
      mergeObject(tree, [...names, name], value as Members);
    else tree.setMember(object, name, dropNulls(value));
  }
}

/** Turns a patch into the result of merging it into nothing. */
function dropNulls(patch: unknown): unknown {
  if (!isObject(patch)) return patch;
  for (const [name, value] of Object.entries(patch)) {
    if (value === null) delete patch[name];
    else dropNulls(value);
  }
  return patch;
}

function isObject(value: unknown): value is Members {
  return kindOf(value) === 'object';
}
