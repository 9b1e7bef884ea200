import type { Layout } from '../../../meta/layout.js';
import { Tag } from '../../../storage/record.js';
import type { Token } from '../../pointer/token.js';
import type { Cursor } from '../read/cursor.js';

/** Is shown what a path reaches, until it answers true. It must leave the cursor where it is. */
export interface Visitor {
  /** Whether an array at the end of the path stands for each of its elements too. */
  readonly entersArrays: boolean;
  /** An array at the end of the path, before its elements. */
  array(at: Cursor): boolean;
  /** Any other value at the end of the path, or an element of that array. */
  value(at: Cursor): boolean;
  /** The path ends in an object that lacks the name, or in a scalar. */
  missing(): boolean;
  /** A name is looked for in an array that is empty, or in an element that is not an object. Filters ignore that. */
  deadEnd?(): void;
}

/** One token of a path, which remembers where the last layout had its field. */
class Step {
  readonly name: string;
  readonly index: number;
  private layout: Layout | undefined = undefined;
  private position = -1;

  constructor({ name, index }: Token) {
    this.name = name;
    this.index = index ?? -1;
  }

  /** Moves from an `Object` record to the field. */
  toField(cursor: Cursor): boolean {
    const { layout } = cursor;
    if (layout !== this.layout) {
      this.layout = layout;
      this.position = layout.positionOf(this.name);
    }
    return this.position >= 0 && cursor.toField(this.position);
  }
}

/**
 * Follows a path through stored documents as MongoDB does. In an array, a number picks an element, and a name is
 * looked for in each element that is an object. Filters, sorts and index keys all stand on this, so they agree.
 */
export class PathWalker {
  /** For each step, the element that the walk is in, where that step met an array. */
  readonly trail: (number | undefined)[] = [];
  private readonly steps: Step[];
  /** One for each step that may begin a walk of its own. They serve the volume that they were first used on. */
  private readonly cursors: (Cursor | undefined)[] = [];

  constructor(tokens: readonly Token[]) {
    this.steps = tokens.map((token) => new Step(token));
  }

  /** Whether the visitor answered true. `start` stays where it is. */
  some(start: Cursor, visitor: Visitor): boolean {
    return this.walk(this.cursorFor(0, start), 0, visitor);
  }

  /** As `some`, but an array at the start is like an object whose names are its indexes. */
  someInElement(start: Cursor, visitor: Visitor): boolean {
    if (start.kind !== 'array' || this.steps.length === 0) return this.some(start, visitor);
    const cursor = this.cursorFor(0, start);
    const { index } = this.steps[0];
    return index >= 0 && cursor.toChild(index) ? this.walk(cursor, 1, visitor) : visitor.missing();
  }

  /**
   * Visits what `some` would visit inside one element of an array. `trail` leads to the element, and its length less
   * one is the number of steps that reach the array.
   */
  someAtTrail(element: Cursor, trail: readonly (number | undefined)[], visitor: Visitor): boolean {
    const depth = trail.length - 1;
    this.trail.splice(0, this.trail.length, ...trail);
    const isFound =
      depth === this.steps.length
        ? visitor.value(element)
        : element.kind === 'object' && this.walk(this.cursorFor(depth, element), depth, visitor);
    this.trail.length = 0;
    return isFound;
  }

  private walk(cursor: Cursor, first: number, visitor: Visitor): boolean {
    const { steps } = this;
    for (let depth = first; depth < steps.length; depth++) {
      const step = steps[depth];
      if (cursor.tag === Tag.Object) {
        if (!step.toField(cursor)) return visitor.missing();
      } else if (cursor.kind !== 'array') {
        if (!cursor.toMember(step.name)) return visitor.missing();
      } else if (step.index >= 0 && step.index < cursor.childCount) {
        cursor.toChild(step.index);
      } else {
        return this.throughArray(cursor, depth, visitor);
      }
    }
    return cursor.kind === 'array' ? this.intoArray(cursor, visitor) : visitor.value(cursor);
  }

  /** A number beyond the array's end may still be a name in its elements. If it is in none, the value is missing. */
  private throughArray(cursor: Cursor, depth: number, visitor: Visitor): boolean {
    const step = this.steps[depth];
    let isMissing = step.index >= 0;
    let more = cursor.tag !== Tag.Numbers && cursor.toChild(0);
    if (!more && step.index < 0) visitor.deadEnd?.();
    for (let index = 0; more; more = cursor.toNext(), index++) {
      if (cursor.kind !== 'object') {
        if (step.index < 0) visitor.deadEnd?.();
        continue;
      }
      this.trail[depth] = index;
      const member = this.cursorFor(depth + 1, cursor);
      const isThere = member.tag === Tag.Object ? step.toField(member) : member.toMember(step.name);
      if (isThere ? this.walk(member, depth + 1, visitor) : step.index < 0 && visitor.missing()) return true;
      if (isThere) isMissing = false;
    }
    this.trail[depth] = undefined;
    return isMissing && visitor.missing();
  }

  private intoArray(cursor: Cursor, visitor: Visitor): boolean {
    if (visitor.array(cursor)) return true;
    if (!visitor.entersArrays) return false;
    const depth = this.steps.length;
    for (let index = 0, more = cursor.toChild(0); more; more = cursor.toNext(), index++) {
      this.trail[depth] = index;
      if (visitor.value(cursor)) return true;
    }
    this.trail[depth] = undefined;
    return false;
  }

  private cursorFor(depth: number, start: Cursor): Cursor {
    const cursor = this.cursors[depth];
    if (cursor !== undefined) return cursor.moveTo(start);
    const made = start.clone();
    this.cursors[depth] = made;
    return made;
  }
}
