import { buildObject, type ChainBuilder } from '../build.js';
import type { Visitor } from '../paths/path-walker.js';
import type { Cursor } from '../read/cursor.js';

/** A test of stored values. Each looks at the record first, and builds the value only where that cannot decide. */
export abstract class ValueTest implements Visitor {
  readonly entersArrays: boolean = true;

  constructor(protected readonly builder: ChainBuilder) {}

  /** Whether no array or object as a whole can pass. */
  get matchesOnlyScalars(): boolean {
    return false;
  }

  /** Where the numbers that pass are one closed interval, its ends. Otherwise NaN. */
  get interval(): readonly [lowest: number, highest: number] {
    return [Number.NaN, Number.NaN];
  }

  /** The one length that a string must have to pass, if there is one. */
  get textLength(): number | undefined {
    return undefined;
  }

  abstract value(at: Cursor): boolean;

  /** The same test of a number that has been read already, or an oid. */
  number(_value: number): boolean {
    return false;
  }

  array(at: Cursor): boolean {
    return this.value(at);
  }

  missing(): boolean {
    return false;
  }

  protected build(at: Cursor): unknown {
    return buildObject(this.builder, at);
  }
}
