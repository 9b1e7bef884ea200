import type { Address } from '../../../storage/address.js';
import { Tag } from '../../../storage/record.js';
import type { NodeKind, Tree } from '../../pointer/tree.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import { buildMarked, buildObject } from '../build.js';
import { type ChainTools, DetachedRecords, EditedDocument, StoredCopy } from './document.js';
import type { Edit, EditListener, EditPath } from './edit.js';
import { spliceElements } from './elements.js';
import { addField, indexIfLarge, removeField, unindexedDictionaries } from './fields.js';
import { type ChainNode, childOf, pathOf } from './node.js';

export type { ChainNode };

/** A value between the two edits of a move. */
class MovedValue {
  constructor(
    readonly from: EditPath,
    /** Its detached records, or the value itself if it is a small scalar. */
    readonly content: unknown,
  ) {}
}

/** A stored document as a tree that is edited in place, and that reports each edit to its listeners. */
export class ChainTree implements Tree<ChainNode> {
  listeners: readonly EditListener[] = [];
  isEdited = false;
  private readonly document: EditedDocument;

  /** `onMove` is called when the document's root block moves. */
  constructor(tools: ChainTools, oid: number, address: Address, onMove: (address: Address) => void) {
    this.document = new EditedDocument(tools, oid, address, onMove);
  }

  root(): ChainNode {
    return this.document.root();
  }

  /** The value at a path, or `undefined` if there is none. */
  nodeAt(path: EditPath): ChainNode | undefined {
    return this.document.nodeAt(path);
  }

  kind(node: ChainNode): NodeKind {
    return node.cursor.kind;
  }

  length({ cursor }: ChainNode): number {
    return cursor.tag === Tag.Dictionary ? cursor.childCount / 2 : cursor.childCount;
  }

  member(object: ChainNode, name: string): ChainNode | undefined {
    return childOf(object, name);
  }

  element(array: ChainNode, index: number): ChainNode | undefined {
    return childOf(array, index);
  }

  read(node: ChainNode): unknown {
    return buildObject(this.document.tools.builder, node.cursor);
  }

  readMarked(node: ChainNode): unknown {
    return buildMarked(this.document.tools.builder, node.cursor);
  }

  copy(node: ChainNode): unknown {
    return node.cursor.kind === 'scalar' ? this.read(node) : new StoredCopy(pathOf(node));
  }

  replaceRoot(value: unknown): void {
    this.edit('replace', undefined, '', value, (content) => this.document.replace(this.root(), content));
  }

  setMember(node: ChainNode, name: string, value: unknown): void {
    const object = this.document.withLinkedChild(node, name);
    const field = childOf(object, name);
    if (field !== undefined)
      this.edit('replace', object, name, value, (content) => this.document.replace(field, content));
    else this.edit('add', object, name, value, (content) => addField(this.document, object, name, content));
  }

  removeMember(node: ChainNode, name: string): boolean {
    if (childOf(node, name) === undefined) return false;
    const object = this.document.withLinkedChild(node, name);
    this.edit('remove', object, name, undefined, () => removeField(this.document, object, name));
    return true;
  }

  setElement(array: ChainNode, index: number, value: unknown): void {
    this.splice('replace', array, index, value);
  }

  insertElement(array: ChainNode, index: number, value: unknown): void {
    this.splice('add', array, index, value);
  }

  removeElement(array: ChainNode, index: number): void {
    this.splice('remove', array, index, undefined);
  }

  take(node: ChainNode): unknown {
    const { document } = this;
    const { key } = node;
    const parent = document.withLinkedChild(node.parent as ChainNode, key);
    const { cursor } = childOf(parent, key) as ChainNode;
    const path = pathOf(node);
    const detached =
      cursor.kind !== 'scalar' || cursor.tag === Tag.Chunked ? new DetachedRecords(path.length) : undefined;
    const moved = new MovedValue(path, detached ?? buildObject(document.tools.builder, cursor));
    this.edit('remove', parent, key, moved, () => {
      if (typeof key === 'string') removeField(document, parent, key, detached);
      else if (detached !== undefined) document.remove(path, cursor, detached);
      else spliceElements(document, parent, key, 1, []);
    });
    return moved;
  }

  /** Keeps one field of each name in every object, as `JSON.parse` does: the last value, in the place of the first. */
  dropRepeatedFields(): void {
    this.replaceRoot(new StoredCopy([], true));
  }

  private splice(op: Edit['op'], node: ChainNode, index: number, value: unknown): void {
    const array = this.document.withLinkedChild(node, index);
    this.edit(op, array, index, value, (content) =>
      spliceElements(this.document, array, index, op === 'add' ? 0 : 1, op === 'remove' ? [] : [content]),
    );
  }

  private edit(
    op: Edit['op'],
    parent: ChainNode | undefined,
    key: string | number,
    value: unknown,
    apply: (content: unknown) => void,
  ): void {
    const moved = value instanceof MovedValue ? value : undefined;
    const edit: Edit = { op, path: parent === undefined ? [] : [...pathOf(parent), key], movedFrom: moved?.from };
    const dictionaries = parent === undefined ? [] : unindexedDictionaries(parent);
    for (const listener of this.listeners) listener.before(edit);
    apply(moved === undefined ? value : moved.content);
    for (const path of dictionaries) indexIfLarge(this.document, path);
    this.isEdited = true;
    for (const listener of this.listeners) listener.after(edit);
  }
}

pinHiddenClass(ChainTree, { writer: { stage: {} } }, Number.NaN, Number.NaN);
