import type { Cursor } from '../read/cursor.js';
import type { EditPath } from './edit.js';

/** A stored value and the way to it. Any change to its document invalidates it. */
export interface ChainNode {
  readonly cursor: Cursor;
  readonly parent: ChainNode | undefined;
  /** Its name or index in the parent. */
  readonly key: string | number;
}

/** Returns `undefined` if there is no such field or element. */
export function childOf(parent: ChainNode, key: string | number): ChainNode | undefined {
  const cursor = parent.cursor.clone();
  const isFound = typeof key === 'string' ? cursor.toMember(key) : cursor.kind === 'array' && cursor.toChild(key);
  return isFound ? { cursor, parent, key } : undefined;
}

export function pathOf(node: ChainNode): EditPath {
  const path: (string | number)[] = [];
  for (let at = node; at.parent !== undefined; at = at.parent) path.push(at.key);
  return path.reverse();
}
