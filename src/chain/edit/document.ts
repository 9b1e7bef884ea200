import type { Volume } from '../../../meta/volume.js';
import type { Address } from '../../../storage/address.js';
import { MAX_DEPTH } from '../../../storage/limits.js';
import { siblingCountAt } from '../../../storage/record.js';
import { joinTokens, Refusal, tooDeep } from '../../json/value/value.js';
import type { ChainBuilder } from '../build.js';
import { insertObject } from '../insert.js';
import { Cursor } from '../read/cursor.js';
import { nestsWithin } from '../records/nesting.js';
import { stagePackedSlice } from '../records/packed-values.js';
import type { Stage } from '../records/stage.js';
import { playChain } from '../serialize/play.js';
import { ChainEventWriter } from '../write/event-writer.js';
import type { ChainWriter } from '../write/writer.js';
import type { EditPath } from './edit.js';
import { ChainEditor } from './editor.js';
import { type ChainNode, childOf, pathOf } from './node.js';
import { Restager } from './restage.js';

/** What editing needs of a database handle. */
export interface ChainTools {
  readonly volume: Volume;
  readonly builder: ChainBuilder;
  readonly writer: ChainWriter;
}

/** The records of a value that has left its list. The blocks under them have not moved. */
export class DetachedRecords {
  bytes: Uint8Array = new Uint8Array();

  constructor(readonly oldDepth: number) {}
}

/** Stands for a copy of the value at a path of the same document. It is made from events, which keep the key order. */
export class StoredCopy {
  constructor(
    readonly path: EditPath,
    /** Whether to keep only one of the fields that have the same name, as `JSON.parse` does. */
    readonly dropsRepeats = false,
  ) {}
}

/** One document under an edit: finds its values, and stages and applies single changes. */
export class EditedDocument {
  readonly editor: ChainEditor;
  readonly stage: Stage;

  constructor(
    readonly tools: ChainTools,
    private readonly oid: number,
    address: Address,
    /** Keeps the directory up to date between the changes of one call. */
    private readonly onMove: (address: Address) => void,
  ) {
    this.stage = tools.writer.stage;
    this.editor = new ChainEditor(tools.volume, this.stage, oid, address);
  }

  root(): ChainNode {
    return { cursor: new Cursor(this.tools.volume).toRoot(this.oid, this.editor.root), parent: undefined, key: '' };
  }

  nodeAt(path: EditPath): ChainNode | undefined {
    let node: ChainNode | undefined = this.root();
    for (let at = 0; at < path.length && node !== undefined; at++) node = childOf(node, path[at]);
    return node;
  }

  /** A cursor on a value that is known to exist. */
  cursorAt(path: EditPath): Cursor {
    return (this.nodeAt(path) as ChainNode).cursor;
  }

  /** The node, found anew if it or its child at `key` was packed. Only linked records can be edited. */
  withLinkedChild(parent: ChainNode, key: string | number): ChainNode {
    const { cursor } = parent;
    if (!cursor.isPacked && !(cursor.isSpread && childOf(parent, key)?.cursor.isPacked)) return parent;
    const path = pathOf(parent);
    let outermost = childOf(parent, key) ?? parent;
    while (outermost.parent?.cursor.isPacked) outermost = outermost.parent;
    this.unpack(path, outermost.cursor);
    return this.nodeAt(path) as ChainNode;
  }

  /** Cuts the `PackedValues` record around one of its siblings, which becomes linked records. The others stay packed. */
  unpack(path: EditPath, sibling: Cursor): void {
    const { stage } = this;
    const record = sibling.via as Cursor;
    const { page, offset } = record;
    this.change(path, () => {
      stagePackedSlice(stage, page, offset, 0, sibling.position);
      new Restager(stage, sibling.page).record(sibling.offset);
      stagePackedSlice(stage, page, offset, sibling.position + 1, siblingCountAt(page.view, offset));
      this.editor.replace(record);
    });
  }

  /** Runs one change of the editor. `path` is that of the value which is staged or removed. */
  change(path: EditPath, stageAndApply: () => void): void {
    const { editor } = this;
    const { root } = editor;
    // A change in place allocates nothing, so the heap would never spill its pages.
    this.tools.volume.pager.spillIfFull();
    try {
      editor.begin(path.length);
      stageAndApply();
    } catch (error) {
      throw Refusal.toError(error, joinTokens(path));
    }
    if (editor.root !== root) this.onMove(editor.root);
  }

  replace(node: ChainNode, value: unknown): void {
    const path = pathOf(node);
    this.change(path, () => {
      this.editor.discardValue(node.cursor);
      this.stageValue(path, value);
      this.editor.replace(node.cursor);
    });
  }

  /** Takes a value out of its list. Its blocks are freed, unless its records go to `detached`. */
  remove(path: EditPath, target: Cursor, detached?: DetachedRecords): void {
    this.change(path, () => {
      if (detached === undefined) this.editor.discardValue(target);
      else detached.bytes = this.editor.copyRecords(target);
      this.editor.replace(target);
    });
  }

  stageValue(path: EditPath, value: unknown): void {
    const { builder, writer } = this.tools;
    const { stage } = this;
    if (value instanceof DetachedRecords) {
      const start = stage.end;
      stage.append(value.bytes);
      if (path.length > value.oldDepth && !nestsWithin(stage, start, MAX_DEPTH - path.length)) throw tooDeep();
    } else if (value instanceof StoredCopy) {
      const events = new ChainEventWriter(writer);
      events.begin(path.length, false);
      playChain(builder, this.cursorAt(value.path), events, value.dropsRepeats);
    } else {
      insertObject(writer, value, path);
    }
  }
}
