import type { Volume } from '../../../meta/volume.js';
import type { Address } from '../../../storage/address.js';
import { CONTAINER_SIZE, MAX_PACKED_COUNT, Tag } from '../../../storage/record.js';
import { joinTokens, Refusal } from '../../json/value/value.js';
import type { NodeKind, Tree } from '../../pointer/tree.js';
import { buildObject, type ChainBuilder } from '../build.js';
import { insertObject } from '../insert.js';
import { Cursor } from '../read/cursor.js';
import { closeContainer, openContainer, summarize } from '../records/container.js';
import { stageText } from '../records/content.js';
import { packedNumbersAt, stagePacked } from '../records/number.js';
import type { ChainWriter } from '../write/writer.js';
import type { Edit, EditListener, EditPath } from './edit.js';
import { ChainEditor } from './editor.js';
import { Restager } from './restage.js';

/** An object that edits have made wider than this is probably used as a dictionary. */
const MAX_UNSUSPECTED_FIELDS = 32;

/** A stored value and the way to it. */
export interface ChainNode {
  readonly cursor: Cursor;
  readonly parent: ChainNode | undefined;
  /** Its name or index in the parent. */
  readonly key: string | number;
}

/** What a tree needs of its handle. */
export interface ChainTools {
  readonly volume: Volume;
  readonly builder: ChainBuilder;
  readonly writer: ChainWriter;
}

/** A value between the two edits of a move. */
class MovedValue {
  constructor(
    readonly from: EditPath,
    readonly value: unknown,
  ) {}
}

/** A stored document as a tree, edited where it lies. */
export class ChainTree implements Tree<ChainNode> {
  listeners: readonly EditListener[] = [];
  isEdited = false;
  private readonly editor: ChainEditor;

  constructor(
    private readonly tools: ChainTools,
    private readonly oid: number,
    address: Address,
    /** Keeps the directory true between the changes of one edit. */
    private readonly onMove: (address: Address) => void,
  ) {
    this.editor = new ChainEditor(tools.writer.stage, oid, address);
  }

  root(): ChainNode {
    return { cursor: new Cursor(this.tools.volume).toRoot(this.oid, this.editor.root), parent: undefined, key: '' };
  }

  kind(node: ChainNode): NodeKind {
    return node.cursor.kind;
  }

  length({ cursor }: ChainNode): number {
    return cursor.tag === Tag.Dictionary ? cursor.childCount / 2 : cursor.childCount;
  }

  member(object: ChainNode, name: string): ChainNode | undefined {
    const cursor = object.cursor.clone();
    return cursor.toMember(name) ? { cursor, parent: object, key: name } : undefined;
  }

  element(array: ChainNode, index: number): ChainNode | undefined {
    const cursor = array.cursor.clone();
    return cursor.toChild(index) ? { cursor, parent: array, key: index } : undefined;
  }

  read(node: ChainNode): unknown {
    return buildObject(this.tools.builder, node.cursor);
  }

  /** The value at a path, or `undefined` if there is none. */
  nodeAt(path: EditPath): ChainNode | undefined {
    let node: ChainNode | undefined = this.root();
    for (let at = 0; at < path.length && node !== undefined; at++) {
      const key = path[at];
      if (typeof key === 'string') node = this.member(node, key);
      else node = node.cursor.kind === 'array' ? this.element(node, key) : undefined;
    }
    return node;
  }

  replaceRoot(value: unknown): void {
    this.observed('replace', [], value, () => this.replace(this.root(), value));
  }

  setMember(object: ChainNode, name: string, value: unknown): void {
    const path = [...pathOf(object), name];
    const member = this.member(object, name);
    if (member !== undefined) this.observed('replace', path, value, () => this.replace(member, value));
    else this.observed('add', path, value, () => this.addField(object, path, name, value));
  }

  removeMember(object: ChainNode, name: string): boolean {
    if (this.member(object, name) === undefined) return false;
    const path = [...pathOf(object), name];
    this.observed('remove', path, undefined, () => this.removeField(object, path, name));
    return true;
  }

  setElement(array: ChainNode, index: number, value: unknown): void {
    const path = [...pathOf(array), index];
    this.observed('replace', path, value, () => this.spliceElements(array, index, 1, [value]));
  }

  insertElement(array: ChainNode, index: number, value: unknown): void {
    const path = [...pathOf(array), index];
    this.observed('add', path, value, () => this.spliceElements(array, index, 0, [value]));
  }

  removeElement(array: ChainNode, index: number): void {
    const path = [...pathOf(array), index];
    this.observed('remove', path, undefined, () => this.spliceElements(array, index, 1, []));
  }

  take(node: ChainNode): unknown {
    const { key } = node;
    const parent = node.parent as ChainNode;
    const path = pathOf(node);
    const moved = new MovedValue(path, this.read(node));
    this.observed('remove', path, moved, () => {
      if (typeof key === 'string') this.removeField(parent, path, key);
      else this.spliceElements(parent, key, 1, []);
    });
    return moved;
  }

  private observed(op: Edit['op'], path: EditPath, value: unknown, apply: () => void): void {
    const edit: Edit = { op, path, movedFrom: value instanceof MovedValue ? value.from : undefined };
    for (const listener of this.listeners) listener.before(edit);
    apply();
    this.isEdited = true;
    for (const listener of this.listeners) listener.after(edit);
  }

  private addField(object: ChainNode, path: EditPath, name: string, value: unknown): void {
    const { cursor, layoutId } = this.readyFor(object, (names) => [...names, name]);
    this.change(path, () => {
      if (layoutId === undefined) stageText(this.tools.writer.stage, name);
      this.stageValue(path, value);
      if (layoutId !== undefined) this.editor.setLayout(cursor, layoutId);
      this.editor.append(cursor);
    });
  }

  private removeField(object: ChainNode, path: EditPath, name: string): void {
    const { cursor, layoutId } = this.readyFor(object, (names) => names.filter((other) => other !== name));
    if (layoutId !== undefined) {
      const field = this.member(object, name) as ChainNode;
      this.editor.setLayout(cursor, layoutId);
      this.remove(path, field.cursor);
      return;
    }
    const index = cursor.clone().toName(name);
    // The name goes, and then the value, which has moved up into its place.
    for (let round = 0; round < 2; round++) {
      this.remove(path, (this.element(this.refind(object), index) as ChainNode).cursor);
    }
  }

  private spliceElements(array: ChainNode, index: number, removedCount: 0 | 1, values: [unknown] | []): void {
    const path = [...pathOf(array), index];
    if (array.cursor.tag === Tag.Numbers) {
      this.replace(array, (this.read(array) as unknown[]).toSpliced(index, removedCount, ...values.map(unwrapped)));
      return;
    }
    const target = this.element(array, index)?.cursor;
    this.change(path, () => {
      if (target !== undefined && target.lane >= 0) {
        this.stageSplicedRun(target, path, removedCount, values);
        this.editor.replace(target);
        return;
      }
      if (target !== undefined && removedCount > 0) this.editor.discardValue(target);
      for (const value of values) this.stageValue(path, value);
      if (target === undefined) this.editor.append(array.cursor);
      else if (removedCount > 0) this.editor.replace(target);
      else this.editor.insertBefore(target);
    });
  }

  /** A value that is no number cuts a packed run in two. */
  private stageSplicedRun(target: Cursor, path: EditPath, removedCount: number, values: unknown[]): void {
    const { lane } = target;
    const numbers = packedNumbersAt(target.page.view, target.offset);
    if (values.every(Number.isFinite)) {
      this.stageNumbers(numbers.toSpliced(lane, removedCount, ...(values as number[])));
      return;
    }
    this.stageNumbers(numbers.slice(0, lane));
    this.stageValue(path, values[0]);
    this.stageNumbers(numbers.slice(lane + removedCount));
  }

  private stageNumbers(numbers: number[]): void {
    const half = numbers.length >> 1;
    for (const run of numbers.length > MAX_PACKED_COUNT ? [numbers.slice(0, half), numbers.slice(half)] : [numbers]) {
      if (run.length > 0) stagePacked(this.tools.writer.stage, Tag.PackedNumbers, Float64Array.from(run), run.length);
    }
  }

  /** Finds the layout for an object's coming names. Where they get none, the object is made a dictionary. */
  private readyFor(
    object: ChainNode,
    rename: (names: readonly string[]) => string[],
  ): { cursor: Cursor; layoutId?: number } {
    const { cursor } = object;
    if (cursor.tag === Tag.Dictionary) return { cursor };
    const names = rename(cursor.layout.names);
    const layout = this.tools.volume.meta.layoutFor(names, names.length > MAX_UNSUSPECTED_FIELDS);
    if (layout !== undefined) return { cursor, layoutId: layout.id };
    this.change(pathOf(object), () => this.makeDictionary(cursor));
    return this.refind(object);
  }

  /** Moves the fields' own records, and none of the blocks under them. */
  private makeDictionary(object: Cursor): void {
    const { stage } = this.tools.writer;
    const start = openContainer(stage);
    const runs = new Set<Address>();
    object.layout.names.forEach((name, position) => {
      const field = object.clone();
      field.toField(position);
      for (let place = field; place.owner === 0; place = place.via as Cursor) runs.add(place.blockAddress);
      stageText(stage, name);
      new Restager(stage, field.page).record(field.offset);
    });
    this.editor.discard(runs);
    closeContainer(stage, start, Tag.Dictionary, 0, summarize(stage, start + CONTAINER_SIZE));
    this.editor.replace(object);
  }

  private replace(node: ChainNode, value: unknown): void {
    const path = pathOf(node);
    this.change(path, () => {
      this.editor.discardValue(node.cursor);
      this.stageValue(path, value);
      this.editor.replace(node.cursor);
    });
  }

  private remove(path: EditPath, target: Cursor): void {
    this.change(path, () => {
      this.editor.discardValue(target);
      this.editor.replace(target);
    });
  }

  private stageValue(path: EditPath, value: unknown): void {
    insertObject(this.tools.writer, unwrapped(value), path.length, joinTokens(path.map(String)));
  }

  private change(path: EditPath, stageAndApply: () => void): void {
    const { editor } = this;
    const { root } = editor;
    // A change in place allocates nothing, so the heap would never spill its pages.
    this.tools.volume.pager.spillIfFull();
    try {
      editor.begin();
      stageAndApply();
    } catch (error) {
      throw Refusal.toError(error, joinTokens(path.map(String)));
    }
    if (editor.root !== root) this.onMove(editor.root);
  }

  /** The node for the same value, after a change elsewhere. */
  private refind({ parent, key }: ChainNode): ChainNode {
    if (parent === undefined) return this.root();
    const outer = this.refind(parent);
    return (typeof key === 'number' ? this.element(outer, key) : this.member(outer, key)) as ChainNode;
  }
}

function unwrapped(value: unknown): unknown {
  return value instanceof MovedValue ? value.value : value;
}

function pathOf(node: ChainNode): EditPath {
  const path: (string | number)[] = [];
  for (let at = node; at.parent !== undefined; at = at.parent) path.push(at.key);
  return path.reverse();
}
