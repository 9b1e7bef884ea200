// The documents around the current one that an accumulator sees. Both edges of a frame only move forward.

import { pinHiddenClass } from '../../../shared/hidden-class.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { isObject } from '../../../values/order.js';
import { sizeOf, VALUE_SIZE } from '../../../values/size.js';
import { namedOperands } from '../../expression/core/call.js';
import { asKind, INT, NUMBER, oneOf, TIME } from '../../expression/core/kinds.js';
import { checkHeld } from '../../expression/core/limits.js';
import { addUnits, UNITS } from '../../expression/dates/arithmetic.js';
import { UTC } from '../../expression/dates/time-zone.js';
import type { Accumulator } from '../stages/accumulators.js';
import type { Ordering } from '../stages/selection.js';

/** The values to sort by, the input of each output, the document and its oid. One flat array takes the least memory. */
export type Item = unknown[];

/** Is called for each item of a partition in order, and returns its output. */
export type Column = (item: Item, position: number) => unknown;

export interface Frame {
  /** Offsets from the current item's coordinate. They are infinite where there is no bound. */
  readonly lower: number;
  readonly upper: number;
  coordinateOf(item: Item, position: number): number;
  shift(coordinate: number, offset: number): number;
}

function documentFrame(lower: number, upper: number): Frame {
  return { lower, upper, coordinateOf: (_item, position) => position, shift: (position, offset) => position + offset };
}

export function parseFrame(given: unknown, place: ErrorLocation, ordering: Ordering | undefined): Frame {
  const { documents, range, unit } = namedOperands(given ?? {}, place, [], ['documents', 'range', 'unit']);
  if (documents !== undefined && range !== undefined) throw place.refuse('a window has documents or range, not both');
  if (unit !== undefined && range === undefined) throw place.under('unit').refuse('only a range has a unit');
  const bounds = range ?? documents ?? ['unbounded', 'unbounded'];
  const at = place.under(range === undefined ? 'documents' : 'range');
  if (!Array.isArray(bounds) || bounds.length !== 2) {
    throw at.refuse("this must be two bounds, each a number, 'current' or 'unbounded'");
  }
  const [lower, upper] = [-Infinity, Infinity].map((unbounded, side) => {
    const bound: unknown = bounds[side];
    if (typeof bound === 'string') return asKind(EDGE, bound, at.under(side)) === 'current' ? 0 : unbounded;
    return Number(asKind(range !== undefined && unit === undefined ? NUMBER : INT, bound, at.under(side)));
  });
  if (!(lower <= upper)) throw at.refuse('the first bound must not be above the second');
  if (range === undefined) {
    if (ordering === undefined && (lower > -Infinity || upper < Infinity)) throw at.refuse('a bound needs sortBy');
    return documentFrame(lower, upper);
  }
  if (ordering?.keys.length !== 1 || ordering.keys[0].direction !== 1) {
    throw at.refuse('a range needs a sortBy with one path, in ascending order');
  }
  if (unit === undefined) {
    return { ...documentFrame(lower, upper), coordinateOf: (item) => Number(asKind(SORTED_NUMBER, item[0], at)) };
  }
  const step = asKind(oneOf(...UNITS), unit, place.under('unit'));
  return {
    lower,
    upper,
    coordinateOf: (item) => asKind(SORTED_TIME, item[0], at),
    shift(time, offset) {
      const shifted = Number.isFinite(offset) ? addUnits(time, step, offset, UTC) : offset;
      return Number.isNaN(shifted) ? offset * Infinity : shifted;
    },
  };
}

const EDGE = oneOf('current', 'unbounded');
const SORTED_NUMBER = { ...NUMBER, expected: 'over a sortBy value that is a number, or have a unit' };
const SORTED_TIME = { ...TIME, expected: 'over a sortBy value that is a date, since it has a unit' };

/** Computes an accumulator over a frame. `isSmall` says that its saved state has a fixed size. */
export function framed(
  frame: Frame,
  create: () => Accumulator,
  isSmall: boolean,
  place: ErrorLocation,
): (items: Iterable<Item>, input: number) => Column {
  return (items, input) => {
    const window = new Window(create, frame.lower > -Infinity, isSmall, place);
    const leader = items[Symbol.iterator]();
    let ahead = leader.next();
    let aheadPosition = 0;
    return (item, position) => {
      const coordinate = frame.coordinateOf(item, position);
      const [lower, upper] = [frame.shift(coordinate, frame.lower), frame.shift(coordinate, frame.upper)];
      window.dropBefore(lower);
      for (; !ahead.done; ahead = leader.next(), aheadPosition++) {
        const reached = frame.coordinateOf(ahead.value, aheadPosition);
        if (reached > upper) break;
        if (reached >= lower) window.add(reached, ahead.value[input]);
      }
      return window.result();
    };
  };
}

interface Entry {
  readonly coordinate: number;
  readonly value: unknown;
  /** In the older stack, the saved state of this value and all after it in that stack. */
  saved: unknown;
}

const STALE = Symbol('stale');
const ENTRY_SIZE = 8 * VALUE_SIZE;

/**
 * A queue of two stacks. A value that leaves is never subtracted, which would lose digits and cannot undo a maximum.
 * With a small state, each value costs constant time however wide the frame is.
 */
class Window {
  /** The oldest is last. */
  private older: Entry[] = [];
  private newer: Entry[] = [];
  private ofNewer: Accumulator;
  private size = 0;
  private known: unknown = STALE;

  constructor(
    private readonly create: () => Accumulator,
    private readonly slides: boolean,
    private readonly isSmall: boolean,
    private readonly place: ErrorLocation,
  ) {
    this.ofNewer = create();
  }

  add(coordinate: number, value: unknown): void {
    this.known = STALE;
    this.ofNewer.add(value);
    if (!this.slides) return;
    this.newer.push({ coordinate, value, saved: undefined });
    this.size += ENTRY_SIZE + sizeOf(value);
    checkHeld(this.size, this.place);
  }

  dropBefore(lower: number): void {
    while ((this.older.at(-1) ?? this.newer[0])?.coordinate < lower) {
      if (this.older.length === 0) this.turn();
      this.size -= ENTRY_SIZE + sizeOf(this.older.pop()?.value);
      this.known = STALE;
    }
  }

  result(): unknown {
    if (this.known !== STALE) return this.known;
    const { older } = this;
    let all = this.ofNewer;
    if (older.length > 0) {
      all = this.create();
      if (this.isSmall) all.merge(older[older.length - 1].saved);
      else for (let index = older.length - 1; index >= 0; index--) all.add(older[index].value);
      if (this.newer.length > 0) all.merge(this.ofNewer.save());
    }
    const result = all.result();
    // An accumulator may go on changing the list or the object that it has returned.
    this.known = this.isSmall ? result : shallowCopy(result);
    return this.known;
  }

  private turn(): void {
    this.older = this.newer.reverse();
    this.newer = [];
    this.ofNewer = this.create();
    for (const [index, entry] of this.isSmall ? this.older.entries() : []) {
      const accumulator = this.create();
      accumulator.add(entry.value);
      if (index > 0) accumulator.merge(this.older[index - 1].saved);
      entry.saved = accumulator.save();
    }
  }
}

function shallowCopy(value: unknown): unknown {
  return Array.isArray(value) ? [...value] : isObject(value) ? { ...value } : value;
}

pinHiddenClass(Window, () => ({}) as Accumulator);
