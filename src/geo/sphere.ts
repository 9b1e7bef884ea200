// Points on the unit sphere. Index keys follow from them, so this file uses only the operations that IEEE 754 defines
// exactly. `Math.sin` differs in its last bit between engines, which would move a point on a cell's edge to another cell.

import { s2 } from 's2js';

export type Point = s2.Point;
export type Position = readonly [longitude: number, latitude: number];

/** In metres. MongoDB uses the same. */
export const EARTH_RADIUS = 6_378_100;
export const RADIANS_PER_DEGREE: number = Math.PI / 180;
/** Two things touch if they are no further apart than this, which is 6 micrometres on Earth. */
export const TOLERANCE = 1e-12;
const DIAMETER = 2;

/** The points within a straight-line distance of a centre. */
export interface Cap {
  readonly center: Point;
  readonly radius: number;
}

export const WHOLE_SPHERE: Cap = { center: new s2.Point(1, 0, 0), radius: DIAMETER };

export function pointAt([longitude, latitude]: Position): Point {
  const parallel = sine(90 - Math.abs(latitude));
  return new s2.Point(parallel * sine(90 - Math.abs(longitude)), parallel * sine(longitude), sine(latitude));
}

/** Sums the Taylor series, for an angle from -180 to 180 degrees. */
function sine(degrees: number): number {
  const angle = (Math.abs(degrees) > 90 ? Math.sign(degrees) * 180 - degrees : degrees) * RADIANS_PER_DEGREE;
  let sum = 1;
  for (let power = 23; power > 1; power -= 2) sum = 1 - (sum * angle * angle) / (power * (power - 1));
  return angle * sum;
}

/** The straight-line distance. */
export function chordBetween({ vector: from }: Point, { vector: to }: Point): number {
  const [x, y, z] = [from.x - to.x, from.y - to.y, from.z - to.z];
  return Math.sqrt(x * x + y * y + z * z);
}

export function antipodeOf({ x, y, z }: Point): Point {
  return new s2.Point(-x, -y, -z);
}

/** The points must not cancel out. */
export function centerOf(points: readonly Point[]): Point {
  return s2.Point.fromVector(
    points.reduce((sum, { vector }) => sum.add(vector), new s2.Point(0, 0, 0).vector).normalize(),
  );
}

/** Holds the points, the arcs between them and the smaller side of any ring of them. Only a cap within a hemisphere is convex. */
export function capAround(points: readonly Point[]): Cap {
  const center = centerOf(points);
  const radius = points.reduce((most, point) => Math.max(most, chordBetween(center, point)), 0);
  return center.vector.isUnit() && radius < 1.4 ? { center, radius } : WHOLE_SPHERE;
}

export function areApart(left: Cap, right: Cap): boolean {
  return chordBetween(left.center, right.center) > left.radius + right.radius + 2 * TOLERANCE;
}
