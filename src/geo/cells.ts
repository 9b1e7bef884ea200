// S2 divides the sphere into six cells, and each cell into four. A cell's number lies amid those of all cells inside it.
// An index keeps a point under its smallest cell, and a line or a polygon under the few cells that hold its cap.

import { s2 } from 's2js';
import type { ErrorLocation } from '../values/error-location.js';
import { isPair, parseShape } from './geojson.js';
import { type Cap, chordBetween, type Point } from './sphere.js';

/** The cells of this level are about half a metre wide, and their numbers still fit a double. */
const LAST_LEVEL = 24;
const DROPPED_BITS = BigInt(2 * (30 - LAST_LEVEL));
/** In radians at level 0, and halved by each level: the least width of a cell, and the most from its centre to a corner. */
const MIN_WIDTH = 0.9;
const MAX_RADIUS = 1.25;
/** Is added to each radius, to outweigh the rounding of any distance. */
const MARGIN = 1e-7;
/** A region is covered with smaller and smaller cells, until they are this many. The second is part of the file format. */
const QUERY_CELLS = 12;
const INDEXED_CELLS = 6;

export class Cell {
  private constructor(
    readonly number: number,
    readonly level: number,
  ) {}

  static readonly FACES: readonly Cell[] = Array.from({ length: 6 }, (_, face) => Cell.of(s2.cellid.fromFace(face), 0));

  static of(id: bigint, level: number): Cell {
    return new Cell(Number(s2.cellid.parent(id, level) >> DROPPED_BITS), level);
  }

  static numbered(number: number): Cell {
    let level = LAST_LEVEL;
    for (let rest = number; level > 0 && rest % 4 === 0; rest /= 4) level--;
    return new Cell(number, level);
  }

  /** The numbers of the cells inside it differ from its own by less than this. */
  get span(): number {
    return 2 ** (2 * (LAST_LEVEL - this.level));
  }

  get center(): Point {
    return s2.cellid.point(BigInt(this.number) << DROPPED_BITS);
  }

  get radius(): number {
    return MAX_RADIUS / 2 ** this.level + MARGIN;
  }

  /** None for the smallest cells. */
  get children(): Cell[] {
    const { number, level, span } = this;
    return level === LAST_LEVEL ? [] : [-3, -1, 1, 3].map((step) => new Cell(number + (step * span) / 4, level + 1));
  }

  /** The cells that hold it, without itself. */
  get ancestors(): Cell[] {
    return Array.from({ length: this.level }, (_, level) => Cell.of(BigInt(this.number) << DROPPED_BITS, level));
  }
}

/** What an index keeps for the value at its path: a place, an array of places, or nothing. */
export function indexedCellsOf(value: unknown, place: ErrorLocation): { numbers: number[]; hasExtent: boolean } {
  const isList = Array.isArray(value) && !isPair(value);
  const numbers = new Set<number>();
  let hasExtent = false;
  (isList ? value : [value]).forEach((each, index) => {
    if (each === null) return;
    const shape = parseShape(each, isList ? place.under(index) : place, 'indexed');
    for (const point of shape.points) numbers.add(Cell.of(s2.cellid.fromPoint(point), LAST_LEVEL).number);
    for (const { cap } of [...shape.lines, ...shape.polygons]) {
      const gapTo = (point: Point): number => chordBetween(cap.center, point) - cap.radius;
      for (const cell of coveringOf([cap], gapTo, INDEXED_CELLS)) numbers.add(cell.number);
    }
    hasExtent ||= shape.hasExtent;
  });
  return { numbers: [...numbers], hasExtent };
}

/** The cells around the corner nearest to a centre hold all that is within half their width of it. */
function cellsAround({ center, radius }: Cap): readonly Cell[] {
  let level = -1;
  for (let reach = MIN_WIDTH / 2; radius + MARGIN <= reach && level < LAST_LEVEL; reach /= 2) level++;
  if (level < 0) return Cell.FACES;
  return s2.cellid.vertexNeighbors(s2.cellid.fromPoint(center), level).map((id) => Cell.of(id, level));
}

/** Cells that hold all of a region. `gapTo` must not exceed the distance from a point to the region. */
export function coveringOf(caps: readonly Cap[], gapTo: (point: Point) => number, size: number = QUERY_CELLS): Cell[] {
  const mayTouch = (cell: Cell): boolean => gapTo(cell.center) <= cell.radius;
  let cells = (caps.length === 1 ? cellsAround(caps[0]) : Cell.FACES).filter(mayTouch);
  while (cells.length > 0 && cells.length < size && cells[0].level < LAST_LEVEL) {
    cells = cells.flatMap((cell) => cell.children).filter(mayTouch);
  }
  return cells;
}
