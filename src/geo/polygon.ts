import { s2 } from 's2js';
import { chordToEdge, type Edge, edgesTouch, type Line } from './line.js';
import { type Cap, centerOf, chordBetween, type Point, TOLERANCE, WHOLE_SPHERE } from './sphere.js';

/** A step off an edge that is sure to leave it. */
const SIDE_STEP = 100 * TOLERANCE;

/** What lies inside the first ring and outside the others, with the rings themselves. */
export class Polygon {
  readonly cap: Cap;
  private readonly loops: s2.Loop[] = [];

  /** The inside of a ring is its smaller side. With `followsWinding`, that of the first is its left side. */
  constructor(
    readonly rings: readonly Line[],
    private readonly followsWinding = false,
  ) {
    this.cap = followsWinding ? WHOLE_SPHERE : rings[0].cap;
  }

  /** It may answer either way for a point on a ring. */
  encloses(point: Point): boolean {
    return this.rings.every((ring, at) => {
      const cap = at === 0 ? this.cap : ring.cap;
      // The library's loop takes long to build, so it serves only the rings that need it.
      const isInside =
        cap === WHOLE_SPHERE
          ? this.loopAt(at).containsPoint(point)
          : chordBetween(cap.center, point) <= cap.radius && Math.abs(ring.turnAround(point)) > Math.PI;
      return isInside === (at === 0);
    });
  }

  coversPoint(point: Point): boolean {
    return this.encloses(point) || this.rings.some((ring) => ring.chordTo(point, TOLERANCE) < TOLERANCE);
  }

  /** A line can leave only where it meets a ring. It is cut at those places, and the middle of each piece is tested. */
  coversLine(line: Line): boolean {
    if (!this.coversPoint(line.points[0])) return false;
    const cuts = new Map<number, Point[]>();
    const crosses = (own: number, border: Edge): boolean => {
      const edge = line.edgeAt(own);
      if (!edgesTouch(edge, border)) return false;
      const corners = border.filter((corner) => chordToEdge(corner, edge) < TOLERANCE);
      cuts.set(own, [...(cuts.get(own) ?? edge), ...corners]);
      return corners.length === 0 && edge.every((end) => chordToEdge(end, border) >= TOLERANCE);
    };
    if (this.rings.some((ring) => line.someNeighbours(ring, (own, others) => crosses(own, ring.edgeAt(others)))))
      return false;
    return [...cuts.values()].every(([start, ...others]) => {
      const ends = [start, ...others.sort((left, right) => chordBetween(start, left) - chordBetween(start, right))];
      return others.every((_, at) => this.coversPoint(centerOf(ends.slice(at, at + 2))));
    });
  }

  /** Once its rings are covered, the other polygon holds all of a hole or none of it, so one point of each hole decides. */
  coversPolygon(other: Polygon): boolean {
    return (
      other.rings.every((ring) => this.coversLine(ring)) &&
      this.rings.every((ring) =>
        besides(ring.edgeAt(0)).every((point) => this.encloses(point) || !other.encloses(point)),
      )
    );
  }

  private loopAt(at: number): s2.Loop {
    if (this.loops[at] === undefined) {
      this.loops[at] = new s2.Loop(this.rings[at].points.slice(1));
      if (at > 0 || !this.followsWinding) this.loops[at].normalize();
    }
    return this.loops[at];
  }
}

/** A point on each side of an edge's middle. */
function besides(edge: Edge): Point[] {
  const normal = edge[0].pointCross(edge[1]).vector.normalize();
  return [SIDE_STEP, -SIDE_STEP].map((step) => s2.Point.fromVector(centerOf(edge).vector.add(normal.mul(step))));
}
