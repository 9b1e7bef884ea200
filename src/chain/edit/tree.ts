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

/** A stored document as a tree, edited where it lies. */
export class ChainTree implements Tree<ChainNode> {
  /** Hears of each change first. Where elements are going to shift, the path is that of their array. */
  beforeChange: ((path: readonly string[]) => void) | undefined = undefined;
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

  length(array: ChainNode): number {
    return array.cursor.childCount;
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

  replaceRoot(value: unknown): void {
    this.beforeChange?.([]);
    this.replace(this.root(), value);
  }

  setMember(object: ChainNode, name: string, value: unknown): void {
    const path = [...pathOf(object), name];
    this.beforeChange?.(path);
    const member = this.member(object, name);
    if (member !== undefined) {
      this.replace(member, value);
      return;
    }
    const { cursor, layoutId } = this.readyFor(object, (names) => [...names, name]);
    this.change(path, () => {
      if (layoutId === undefined) stageText(this.tools.writer.stage, name);
      this.stageValue(path, value);
      if (layoutId !== undefined) this.editor.setLayout(cursor, layoutId);
      this.editor.append(cursor);
    });
  }

  removeMember(object: ChainNode, name: string): boolean {
    if (this.member(object, name) === undefined) return false;
    const path = [...pathOf(object), name];
    this.beforeChange?.(path);
    const { cursor, layoutId } = this.readyFor(object, (names) => names.filter((other) => other !== name));
    if (layoutId !== undefined) {
      const field = this.member(object, name) as ChainNode;
      this.editor.setLayout(cursor, layoutId);
      this.remove(path, field.cursor);
      return true;
    }
    const index = cursor.clone().toName(name);
    // The name goes, and then the value, which has moved up into its place.
    for (let round = 0; round < 2; round++) {
      this.remove(path, (this.element(this.refind(object), index) as ChainNode).cursor);
    }
    return true;
  }

  setElement(array: ChainNode, index: number, value: unknown): void {
    this.spliceElements(array, index, 1, [value]);
  }

  insertElement(array: ChainNode, index: number, value: unknown): void {
    this.spliceElements(array, index, 0, [value]);
  }

  removeElement(array: ChainNode, index: number): void {
    this.spliceElements(array, index, 1, []);
  }

  private spliceElements(array: ChainNode, index: number, removedCount: 0 | 1, values: [unknown] | []): void {
    const path = [...pathOf(array), String(index)];
    if (this.beforeChange !== undefined) {
      const shifts = removedCount !== values.length && index + removedCount < this.length(array);
      this.beforeChange(shifts ? pathOf(array) : path);
    }
    if (array.cursor.tag === Tag.Numbers) {
      this.replace(array, (this.read(array) as unknown[]).toSpliced(index, removedCount, ...values));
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
  private stageSplicedRun(target: Cursor, path: string[], removedCount: number, values: unknown[]): void {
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

  private remove(path: string[], target: Cursor): void {
    this.change(path, () => {
      this.editor.discardValue(target);
      this.editor.replace(target);
    });
  }

  private stageValue(path: string[], value: unknown): void {
    insertObject(this.tools.writer, value, path.length, joinTokens(path));
  }

  private change(path: string[], stageAndApply: () => void): void {
    const { editor } = this;
    const { root } = editor;
    // A change in place allocates nothing, so the heap would never spill its pages.
    this.tools.volume.pager.spillIfFull();
    try {
      editor.begin();
      stageAndApply();
    } catch (error) {
      throw Refusal.toError(error, joinTokens(path));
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

function pathOf(node: ChainNode): string[] {
  const path: string[] = [];
  for (let at = node; at.parent !== undefined; at = at.parent) path.push(String(at.key));
  return path.reverse();
}
