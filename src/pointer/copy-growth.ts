// A patch that copies what it has just copied can double a document with each operation. A stored document would
// have to build every copy on the way to the size limit. So such a patch is first tried on a copy-on-write tree, where
// a copy costs nothing. This file finds those patches, and the part of the document that the trial needs.
import { setOwn } from '../json/value/value.js';
import { END_OF_ARRAY, type Path } from './token.js';
import type { Tree } from './tree.js';

/** Fewer copies of copies than this can enlarge a value only a few times. */
const MIN_REPEATED_COPIES = 3;

/** The pointers of one operation. */
export interface OperationPaths {
  readonly isCopy: boolean;
  readonly from: Path | undefined;
  readonly path: Path;
}

/** Paths, merged where they start alike. */
class PathTrie {
  readonly children = new Map<string, PathTrie>();
  isEnd = false;

  add(names: readonly string[]): void {
    let node: PathTrie = this;
    for (const name of names) {
      const child = node.children.get(name) ?? new PathTrie();
      node.children.set(name, child);
      node = child;
    }
    node.isEnd = true;
  }

  /** Whether one of the paths contains `names`, or lies inside it. */
  overlaps(names: readonly string[]): boolean {
    let node: PathTrie | undefined = this;
    for (let at = 0; at < names.length && node !== undefined && !node.isEnd; at++) node = node.children.get(names[at]);
    return node !== undefined && (node.isEnd || node.children.size > 0);
  }
}

export function copiesItsCopies(operations: readonly OperationPaths[]): boolean {
  const copies = new PathTrie();
  let count = 0;
  for (const { isCopy, from, path } of operations) {
    if (from === undefined) continue;
    const takesCopy = copies.overlaps(namesWithoutIndexes(from));
    if (isCopy && takesCopy) count++;
    if (isCopy || takesCopy) copies.add(namesWithoutIndexes(path));
  }
  return count >= MIN_REPEATED_COPIES;
}

/** Elements shift as a patch runs, so every index stands for any element. */
function namesWithoutIndexes({ tokens }: Path): string[] {
  return tokens.map(({ name, index }) => (index === undefined ? name : END_OF_ARRAY));
}

/** The document without the fields that none of the operations touches. */
export function touchedPartOf<Node>(tree: Tree<Node>, operations: readonly OperationPaths[]): unknown {
  const touched = new PathTrie();
  for (const { from, path } of operations) {
    for (const { tokens } of from === undefined ? [path] : [from, path]) touched.add(tokens.map(({ name }) => name));
  }
  return partOf(tree, tree.root(), touched);
}

function partOf<Node>(tree: Tree<Node>, node: Node, touched: PathTrie): unknown {
  if (touched.isEnd || tree.kind(node) !== 'object') return tree.read(node);
  const part = {};
  for (const [name, inner] of touched.children) {
    const field = tree.member(node, name);
    if (field !== undefined) setOwn(part, name, partOf(tree, field, inner));
  }
  return part;
}
