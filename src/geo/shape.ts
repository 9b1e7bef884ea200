import type { Line } from './line.js';
import type { Polygon } from './polygon.js';
import { antipodeOf, type Point, TOLERANCE } from './sphere.js';

/** Any geometry, taken apart. Distances are in radians, and a border belongs to its shape. */
export class Shape {
  readonly points: Point[] = [];
  readonly lines: Line[] = [];
  readonly polygons: Polygon[] = [];

  /** The distance to the nearest of its points. */
  distanceTo(point: Point): number {
    let distance = Number.POSITIVE_INFINITY;
    for (const own of this.points) distance = Math.min(distance, own.distance(point));
    if (!this.hasExtent) return distance;
    if (this.polygons.some((polygon) => polygon.encloses(point))) return 0;
    const chord = this.outlines.reduce((least, line) => line.chordTo(point, least), 2);
    return Math.min(distance, chord < TOLERANCE ? 0 : 2 * Math.asin(chord / 2));
  }

  get hasExtent(): boolean {
    return this.lines.length + this.polygons.length > 0;
  }

  /** Where no lines touch, each lies wholly inside or outside the other shape, so its first point decides. */
  intersects(other: Shape): boolean {
    const startsIn = (inner: Shape, outer: Shape): boolean =>
      inner.points.some((point) => outer.coversPoint(point)) ||
      (outer.polygons.length > 0 && inner.outlines.some(({ points }) => outer.coversPoint(points[0])));
    if (!other.hasExtent) return startsIn(other, this);
    if (startsIn(other, this) || startsIn(this, other)) return true;
    const { outlines } = other;
    return this.outlines.some((line) => outlines.some((each) => line.touches(each)));
  }

  /** Whether each part lies in one polygon of the other shape. */
  isWithin({ polygons }: Shape): boolean {
    return (
      this.points.every((point) => polygons.some((polygon) => polygon.coversPoint(point))) &&
      this.lines.every((line) => polygons.some((polygon) => polygon.coversLine(line))) &&
      this.polygons.every((own) => polygons.some((polygon) => polygon.coversPolygon(own)))
    );
  }

  /** A circle within a hemisphere is convex, so the corners decide. A larger one must keep the shape from the far side. */
  isWithinCircle(center: Point, radius: number): boolean {
    if (radius >= Math.PI / 2) return this.distanceTo(antipodeOf(center)) >= Math.PI - radius;
    const isInside = (point: Point): boolean => point.distance(center) <= radius;
    return this.points.every(isInside) && this.outlines.every(({ points }) => points.every(isInside));
  }

  private coversPoint(point: Point): boolean {
    return (
      this.points.some((own) => own.distance(point) < TOLERANCE) ||
      this.lines.some((line) => line.chordTo(point, TOLERANCE) < TOLERANCE) ||
      this.polygons.some((polygon) => polygon.coversPoint(point))
    );
  }

  private get outlines(): readonly Line[] {
    return this.polygons.length === 0 ? this.lines : [...this.lines, ...this.polygons.flatMap(({ rings }) => rings)];
  }
}
