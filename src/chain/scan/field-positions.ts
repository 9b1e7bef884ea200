import type { Layout } from '../../../meta/layout.js';
import type { Token } from '../../pointer/token.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';

/** In a table of positions, which starts as zeros. The position of a field is stored plus `First`, and with `LAST_FIELD`. */
export enum Position {
  Unknown = 0,
  Absent = 1,
  First = 2,
}

/** Marks the position of an object's last field, whose link must be 0. */
export const LAST_FIELD = 0x8000;
/** The positions in later layouts are looked up each time. */
const MAX_LAYOUTS = 2048;

/** Where each layout has the field that each step of a path names. */
export class FieldPositions {
  /** The entry for a step is at `layoutId * tokens.length + step`. */
  readonly table: Uint16Array;

  constructor(
    private readonly tokens: readonly Token[],
    private readonly layouts: readonly Layout[],
  ) {
    this.table = new Uint16Array(Math.min(layouts.length, MAX_LAYOUTS) * tokens.length);
  }

  of(layoutId: number, step: number): number {
    return this.table[layoutId * this.tokens.length + step] || this.learn(layoutId, step);
  }

  private learn(layoutId: number, step: number): number {
    const layout = this.layouts[layoutId];
    if (layout === undefined) return Position.Unknown;
    const index = layout.positionOf(this.tokens[step].name);
    const position = index + Position.First + (index >= 0 && index === layout.names.length - 1 ? LAST_FIELD : 0);
    this.table[layoutId * this.tokens.length + step] = position;
    return position;
  }
}

export function fieldIndexOf(position: number): number {
  return (position & ~LAST_FIELD) - Position.First;
}

pinHiddenClass(FieldPositions, [], []);
