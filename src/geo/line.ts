import { s2 } from 's2js';
import { areApart, type Cap, capAround, chordBetween, type Point, TOLERANCE } from './sphere.js';

/** An arc of a great circle. */
export type Edge = readonly [Point, Point];

/**
 * Two or more points, joined by the shortest arcs. The library compares every edge with every other, so a line is also a
 * binary tree of its halves, whose caps rule out most edges.
 */
export class Line {
  readonly cap: Cap;
  private knownHalves: readonly Line[] | undefined = undefined;

  constructor(
    readonly points: readonly Point[],
    /** The number of its first edge in the whole line. */
    private readonly start = 0,
  ) {
    this.cap = capAround(points);
  }

  /** The straight-line distance to a point, or `limit` if that is less. */
  chordTo(point: Point, limit: number): number {
    const gapTo = ({ cap }: Line): number => chordBetween(cap.center, point) - cap.radius;
    if (gapTo(this) >= limit) return limit;
    if (this.points.length === 2) return Math.min(limit, chordToEdge(point, this.edgeAt(0)));
    const [first, second] = this.halves;
    const [nearer, further] = gapTo(first) <= gapTo(second) ? [first, second] : [second, first];
    return further.chordTo(point, nearer.chordTo(point, limit));
  }

  /**
   * The angle through which the line turns around a point. Its cap must be convex, and must not hold the antipode. A part
   * whose own cap lacks the point turns as far as the edge between its ends.
   */
  turnAround(point: Point): number {
    const { points, cap } = this;
    if (points.length > 2 && chordBetween(cap.center, point) <= cap.radius)
      return this.halves[0].turnAround(point) + this.halves[1].turnAround(point);
    const axis = point.vector;
    const [from, to] = [points[0].vector.sub(axis), points[points.length - 1].vector.sub(axis)];
    return Math.atan2(from.cross(to).dot(axis), from.dot(to) - from.dot(axis) * to.dot(axis));
  }

  /** Shows `test` the numbers of the pairs of edges that may touch, until it returns true. */
  someNeighbours(other: Line, test: (own: number, others: number) => boolean): boolean {
    if (areApart(this.cap, other.cap)) return false;
    if (other.points.length > this.points.length) return other.halves.some((half) => this.someNeighbours(half, test));
    if (this.points.length > 2) return this.halves.some((half) => half.someNeighbours(other, test));
    return test(this.start, other.start);
  }

  touches(other: Line): boolean {
    return this.someNeighbours(other, (own, others) => edgesTouch(this.edgeAt(own), other.edgeAt(others)));
  }

  edgeAt(number: number): Edge {
    return [this.points[number], this.points[number + 1]];
  }

  private get halves(): readonly Line[] {
    const { points, start } = this;
    const middle = points.length >> 1;
    this.knownHalves ??= [new Line(points.slice(0, middle + 1), start), new Line(points.slice(middle), start + middle)];
    return this.knownHalves;
  }
}

// The library measures in squares of chords.

export function chordToEdge(point: Point, [from, to]: Edge): number {
  return Math.sqrt(new s2.EdgeQueryPointTarget(point).updateMinDistanceToEdge(from, to, Number.MAX_VALUE).distance);
}

export function edgesTouch(left: Edge, [from, to]: Edge): boolean {
  return new s2.EdgeQueryEdgeTarget(...left).updateMinDistanceToEdge(from, to, TOLERANCE * TOLERANCE).updated;
}
