// A document as it was before some of its changes. It is the stored document with those changes undone on top of it, so
// its memory and time follow the size of the changes, not that of the document.

import { buildObject, type ChainBuilder } from '../chain/build.js';
import type { Cursor } from '../chain/read/cursor.js';
import type { EditPath } from '../engine/write-hook.js';
import { isIdenticalButForOrder } from '../json/value/equal.js';
import type { Members } from '../json/value/members.js';
import { setOwn } from '../json/value/value.js';
import { kindOf } from '../pointer/value-tree.js';
import { exchangeChild, invert, MISMATCH, type Step, startsWith, valueAt } from './changes/steps.js';

type Key = string | number;

/** The stored elements from `start` up to `end`. */
class Span {
  constructor(
    readonly start: number,
    readonly end: number,
  ) {}
}

/** The value that is stored at `origin`, with the children in which the past differs. */
class Stored {
  /** `undefined` stands for a field that was absent. */
  readonly fields = new Map<string, unknown>();
  /** Once an array is entered: spans, and single elements. */
  pieces: unknown[] | undefined = undefined;

  constructor(readonly origin: EditPath) {}
}

export class PastDocument {
  private readonly holder: Members = { document: new Stored([]) };

  constructor(
    private readonly root: Cursor,
    private readonly builder: ChainBuilder,
  ) {}

  /** Goes back by one change. Returns false if its steps do not fit. */
  undo(steps: readonly Step[]): boolean {
    return invert(steps).every(({ path, from, oldValue, newValue }) => {
      const added = from === undefined ? newValue : this.exchange(from, true, undefined);
      return added !== MISMATCH && this.exchange(path, oldValue !== undefined, added) !== MISMATCH;
    });
  }

  /** Whether the value at a path, and the kind of its parent, are what they are now. */
  isAsNow(path: EditPath): boolean {
    const parentPath = path.slice(0, -1);
    const isSameParent = this.kindOf(this.valueAt(parentPath)) === (this.cursorAt(parentPath)?.kind ?? 'scalar');
    return isSameParent && this.equalsStored(this.valueAt(path), path);
  }

  private exchange(path: EditPath, removes: boolean, added: unknown): unknown {
    const parent = path.length === 0 ? this.holder : this.valueAt(path.slice(0, -1));
    const key = path.at(-1) ?? 'document';
    if (!(parent instanceof Stored)) return exchangeChild(parent, key, removes, added);
    const removed = removes ? this.childOf(parent, key) : undefined;
    if (typeof key === 'string') parent.fields.set(key, added);
    else
      this.piecesOf(parent).splice(this.split(parent, key), Number(removes), ...(added === undefined ? [] : [added]));
    return removes && removed === undefined ? MISMATCH : removed;
  }

  private valueAt(path: EditPath): unknown {
    return path.reduce((value: unknown, key) => this.childOf(value, key), this.holder.document);
  }

  private childOf(parent: unknown, key: Key): unknown {
    if (!(parent instanceof Stored)) return valueAt(parent, [key]);
    if (this.kindOf(parent) !== (typeof key === 'number' ? 'array' : 'object')) return undefined;
    if (typeof key === 'string') {
      const origin = [...parent.origin, key];
      if (!parent.fields.has(key)) parent.fields.set(key, this.cursorAt(origin) && new Stored(origin));
      return parent.fields.get(key);
    }
    const pieces = this.piecesOf(parent);
    this.split(parent, key + 1);
    const at = this.split(parent, key);
    const piece = pieces[at];
    if (piece instanceof Span) pieces[at] = new Stored([...parent.origin, piece.start]);
    return pieces[at];
  }

  private piecesOf(array: Stored): unknown[] {
    const length = array.pieces === undefined ? (this.cursorAt(array.origin) as Cursor).childCount : 0;
    array.pieces ??= length > 0 ? [new Span(0, length)] : [];
    return array.pieces;
  }

  /** Makes a piece start at an element, and returns the number of that piece. */
  private split(array: Stored, index: number): number {
    const pieces = this.piecesOf(array);
    let left = index;
    let at = 0;
    for (; left > 0 && at < pieces.length; at++) {
      const piece = pieces[at];
      if (piece instanceof Span && piece.start + left < piece.end) {
        pieces.splice(at, 1, new Span(piece.start, piece.start + left), new Span(piece.start + left, piece.end));
      }
      left -= lengthOf(pieces[at]);
    }
    return at;
  }

  private equalsStored(value: unknown, path: EditPath): boolean {
    const cursor = this.cursorAt(path);
    if (cursor === undefined || value === undefined) return cursor === value;
    const isInPlace = value instanceof Stored && value.origin.length === path.length && startsWith(value.origin, path);
    if (!isInPlace)
      return (
        this.kindOf(value) === cursor.kind &&
        isIdenticalButForOrder(this.built(value), buildObject(this.builder, cursor))
      );
    if (value.pieces === undefined)
      return [...value.fields].every(([name, field]) => this.equalsStored(field, [...path, name]));
    if (value.pieces.reduce((length: number, piece) => length + lengthOf(piece), 0) !== cursor.childCount) return false;
    let index = 0;
    return value.pieces.every((piece) => {
      if (!(piece instanceof Span)) return this.equalsStored(piece, [...path, index++]);
      const shift = index - piece.start;
      index += lengthOf(piece);
      for (let at = piece.start; shift !== 0 && at < piece.end; at++) {
        if (!this.equalsStored(new Stored([...path, at]), [...path, at + shift])) return false;
      }
      return true;
    });
  }

  /** A plain value. It is needed only for what has moved or was replaced. */
  private built(value: unknown): unknown {
    const isStored = value instanceof Stored;
    if (!isStored && kindOf(value) === 'scalar') return value;
    const base = isStored ? buildObject(this.builder, this.cursorAt(value.origin) as Cursor) : value;
    if (Array.isArray(base)) {
      const pieces = isStored ? value.pieces : base;
      return (
        pieces?.flatMap((piece) =>
          piece instanceof Span ? base.slice(piece.start, piece.end) : [this.built(piece)],
        ) ?? base
      );
    }
    for (const [name, field] of isStored ? value.fields : Object.entries(base as Members)) {
      if (field === undefined) delete (base as Members)[name];
      else setOwn(base as Members, name, this.built(field));
    }
    return base;
  }

  private kindOf(value: unknown): string {
    return value instanceof Stored ? (this.cursorAt(value.origin) as Cursor).kind : kindOf(value);
  }

  private cursorAt(path: EditPath): Cursor | undefined {
    const cursor = this.root.clone();
    const enter = (key: Key): boolean =>
      typeof key === 'number'
        ? cursor.kind === 'array' && cursor.toChild(key)
        : cursor.kind === 'object' && cursor.toMember(key);
    return path.every(enter) ? cursor : undefined;
  }
}

function lengthOf(piece: unknown): number {
  return piece instanceof Span ? piece.end - piece.start : 1;
}
