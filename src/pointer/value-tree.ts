import { extendedTypeOf } from '../extended/table.js';
import { copyValue } from '../json/value/copy.js';
import type { Members } from '../json/value/members.js';
import { escapeToken, setOwn } from '../json/value/value.js';
import type { NodeKind, Tree } from './tree.js';

/** A value and the way to it. */
export interface ValueNode {
  value: unknown;
  readonly parent: ValueNode | undefined;
  /** Its name or index in the parent. */
  readonly key: string | number;
  /** How many containers enclose it. */
  readonly depth: number;
}

export function kindOf(value: unknown): NodeKind {
  if (typeof value !== 'object' || value === null) return 'scalar';
  if (Array.isArray(value)) return 'array';
  return extendedTypeOf(value) === undefined ? 'object' : 'scalar';
}

export function pointerOf(node: ValueNode): string {
  let pointer = '';
  for (let at = node; at.parent !== undefined; at = at.parent) pointer = `/${escapeToken(String(at.key))}${pointer}`;
  return pointer;
}

function nodeUnder(parent: ValueNode, key: string | number, value: unknown): ValueNode {
  return { value, parent, key, depth: parent.depth + 1 };
}

/** A plain value as a tree. Edits change it in place; `value` is the result. */
export class ValueTree implements Tree<ValueNode> {
  constructor(public value: unknown) {}

  root(): ValueNode {
    return { value: this.value, parent: undefined, key: '', depth: 0 };
  }

  kind(node: ValueNode): NodeKind {
    return kindOf(node.value);
  }

  length({ value }: ValueNode): number {
    return Array.isArray(value) ? value.length : Object.keys(value as Members).length;
  }

  member(object: ValueNode, name: string): ValueNode | undefined {
    const members = object.value as Members;
    const value = Object.hasOwn(members, name) ? members[name] : undefined;
    return value === undefined ? undefined : nodeUnder(object, name, value);
  }

  element(array: ValueNode, index: number): ValueNode | undefined {
    const elements = array.value as unknown[];
    return index < elements.length ? nodeUnder(array, index, elements[index]) : undefined;
  }

  read(node: ValueNode): unknown {
    return copyValue(node.value);
  }

  replaceRoot(value: unknown): void {
    this.value = this.admit({ ...this.root(), value }, this.root());
  }

  setMember(object: ValueNode, name: string, value: unknown): void {
    const admitted = this.admit(nodeUnder(object, name, value), this.member(object, name));
    setOwn(this.writable(object) as Members, name, admitted);
  }

  removeMember(object: ValueNode, name: string): boolean {
    const member = this.member(object, name);
    if (member === undefined) return false;
    delete (this.writable(object, member) as Members)[name];
    return true;
  }

  setElement(array: ValueNode, index: number, value: unknown): void {
    const admitted = this.admit(nodeUnder(array, index, value), this.element(array, index));
    (this.writable(array) as unknown[])[index] = admitted;
  }

  insertElement(array: ValueNode, index: number, value: unknown): void {
    const admitted = this.admit(nodeUnder(array, index, value), undefined);
    (this.writable(array) as unknown[]).splice(index, 0, admitted);
  }

  removeElement(array: ValueNode, index: number): void {
    (this.writable(array, this.element(array, index)) as unknown[]).splice(index, 1);
  }

  take(node: ValueNode): unknown {
    const value = this.read(node);
    if (typeof node.key === 'string') this.removeMember(node.parent as ValueNode, node.key);
    else this.removeElement(node.parent as ValueNode, node.key);
    return value;
  }

  copy(node: ValueNode): unknown {
    return this.read(node);
  }

  /** What to store for a value on its way in, once it has passed the value rules. */
  protected admit(incoming: ValueNode, _replaced: ValueNode | undefined): unknown {
    return copyValue(incoming.value, pointerOf(incoming), incoming.depth);
  }

  /** The container that a change to `node` goes to. `_removed` is the child that the change takes out, if any. */
  protected writable(node: ValueNode, _removed?: ValueNode): unknown {
    return node.value;
  }
}
