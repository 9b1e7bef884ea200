// The operands of the operators on places.

import type { Members } from '../json/value/members.js';
import type { ErrorLocation } from '../values/error-location.js';
import { isObject } from '../values/order.js';
import { Cell, coveringOf } from './cells.js';
import { isNumber, isPair, parsePoint, parsePosition, parseShape, positionOf, shapeOf } from './geojson.js';
import { type FlatShape, flatCircle, flatDistance, parseBox, parseFlatPolygon } from './plane.js';
import type { Shape } from './shape.js';
import { capAround, EARTH_RADIUS, type Point, type Position, pointAt, RADIANS_PER_DEGREE } from './sphere.js';

/** What an operator asks of a place. */
export interface Region {
  matches(value: unknown): boolean;
  /** Cells that hold a point of every match. */
  covering(): Cell[];
}

/** The places within two distances of a point. */
export interface Surroundings extends Region {
  /** In the unit of the query, and `undefined` for a value that does not match. */
  distanceOf(value: unknown): number | undefined;
  /**
   * Returns a distance below that of any match that is nearest in this cell, or `undefined` if none at `from` or beyond
   * can be. On a flat map there is no such function.
   */
  readonly boundOf?: (cell: Cell, from: number) => number | undefined;
}

/** A distance as it was given, which may be `undefined`. */
export type Limit = readonly [value: unknown, place: ErrorLocation];

export function parseWithin(operand: unknown, outer: ErrorLocation): Region {
  const [name, given, place] = soleField(operand, outer, ['$geometry', '$centerSphere', '$box', '$polygon', '$center']);
  if (name === '$box') return flatRegion(parseBox(given, place));
  if (name === '$polygon') return flatRegion(parseFlatPolygon(given, place));
  if (name === '$geometry') {
    const area = parseShape(given, place, 'query');
    if (area.points.length + area.lines.length === 0) return shapeRegion(area, (shape) => shape.isWithin(area));
    throw place.refuse('only a Polygon or a MultiPolygon can hold places. For other shapes, use $geoIntersects');
  }
  if (!Array.isArray(given) || given.length !== 2)
    throw place.refuse('this must be a centre and a radius. Write [[longitude, latitude], radius]');
  const radius = distanceIn([given[1] ?? null, place.under(1)], 0);
  if (name === '$center') return flatRegion(flatCircle(parsePosition(given[0], place.under(0)), radius));
  const center = parsePoint(given[0], place.under(0));
  return {
    matches: (value) => shapeOf(value)?.isWithinCircle(center, radius) === true,
    covering: () => circleCovering(center, radius),
  };
}

export function parseIntersects(operand: unknown, outer: ErrorLocation): Region {
  const [, given, place] = soleField(operand, outer, ['$geometry']);
  const other = parseShape(given, place, 'query');
  return shapeRegion(other, (shape) => other.intersects(shape));
}

/** `operators` has `$near` or `$nearSphere`. The distances stand beside `$geometry` if there is one, or else beside that. */
export function parseNear(name: string, operators: Members, outer: ErrorLocation): Surroundings {
  const operand = operators[name];
  const place = outer.under(name);
  const isNested = isObject(operand) && '$geometry' in operand;
  const stray = isNested
    ? (Object.keys(operand).find((each) => !['$geometry', '$minDistance', '$maxDistance'].includes(each)) ??
      ['$minDistance', '$maxDistance'].find((each) => each in operators))
    : undefined;
  if (stray !== undefined)
    throw (stray in operators ? outer : place)
      .under(stray)
      .refuse(`write { ${name}: { $geometry, $minDistance, $maxDistance } }, with the last two optional`);
  const limit = (key: string): Limit =>
    isNested ? [operand[key], place.under(key)] : [operators[key], outer.under(key)];
  const [near, at] = isNested ? [operand.$geometry, place.under('$geometry')] : [operand, place];
  if (isNested && isPair(near)) throw at.refuse("this must be a GeoJSON point. Write { type: 'Point', coordinates }");
  return surroundingsOf(near, at, name === '$nearSphere', limit('$minDistance'), limit('$maxDistance'));
}

/** Distances are in metres from a GeoJSON point. From a pair they are in radians, or in degrees on a flat map. */
export function surroundingsOf(
  near: unknown,
  place: ErrorLocation,
  isSpherical: boolean,
  minimum: Limit,
  maximum: Limit,
): Surroundings {
  const [least, most] = [distanceIn(minimum, 0), distanceIn(maximum, Number.POSITIVE_INFINITY)];
  const measuring = (measure: (value: unknown) => number | undefined): Omit<Surroundings, 'covering'> => {
    const distanceOf = (value: unknown): number | undefined => {
      const distance = measure(value);
      return distance !== undefined && distance >= least && distance <= most ? distance : undefined;
    };
    return { distanceOf, matches: (value) => distanceOf(value) !== undefined };
  };
  if (positionOf(near) === undefined)
    throw place.refuse("this must be a point. Write { type: 'Point', coordinates: [longitude, latitude] }");
  if (isPair(near) && !isSpherical) {
    const origin = parsePosition(near, place);
    const measure = (value: unknown): number | undefined => {
      const position = positionOf(value);
      return position && flatDistance(origin, position);
    };
    return { ...flatRegion(flatCircle(origin, most)), ...measuring(measure) };
  }
  const [center] = parseShape(near, place, 'query').points;
  const unit = isPair(near) ? 1 : EARTH_RADIUS;
  return {
    ...measuring((value) => {
      const shape = shapeOf(value);
      return shape && shape.distanceTo(center) * unit;
    }),
    covering: () => circleCovering(center, most / unit),
    boundOf(cell, from) {
      const distance = cell.center.distance(center);
      const bound = (distance - cell.radius) * unit;
      return bound > most || (distance + cell.radius) * unit < Math.max(least, from) ? undefined : bound;
    },
  };
}

function distanceIn([value, place]: Limit, fallback: number): number {
  if (value === undefined) return fallback;
  if (isNumber(value) && Number(value) >= 0) return Number(value);
  throw place.refuse('this must be a distance. Use a number from 0 on');
}

function soleField(operand: unknown, place: ErrorLocation, known: string[]): [string, unknown, ErrorLocation] {
  const [name, ...others] = isObject(operand) ? Object.keys(operand) : [];
  if (known.includes(name) && others.length === 0) return [name, (operand as Members)[name], place.under(name)];
  throw place.refuse(`this must be an object with one field. Use ${known.join(', ')}`);
}

function shapeRegion(region: Shape, test: (shape: Shape) => boolean): Region {
  return {
    matches(value) {
      const shape = shapeOf(value);
      return shape !== undefined && test(shape);
    },
    covering() {
      const caps = [...region.lines, ...region.polygons].map(({ cap }) => cap);
      return coveringOf([...caps, ...region.points.map((point) => capAround([point]))], (at) => region.distanceTo(at));
    },
  };
}

/** An arc is longer than its chord, so the cap holds the circle. */
function circleCovering(center: Point, radius: number): Cell[] {
  return radius >= Math.PI
    ? [...Cell.FACES]
    : coveringOf([{ center, radius }], (point) => point.distance(center) - radius);
}

/** No step on the sphere is longer than on the flat map, so a circle through the corners of the box holds it. */
function flatRegion({ contains, low, high }: FlatShape): Region {
  const [from, to] = [low, high].map(([x, y]): Position => [clamped(x, 180), clamped(y, 90)]);
  return {
    matches(value) {
      const position = positionOf(value);
      return position !== undefined && contains(position);
    },
    covering: () =>
      circleCovering(
        pointAt([(from[0] + to[0]) / 2, (from[1] + to[1]) / 2]),
        (flatDistance(from, to) / 2) * RADIANS_PER_DEGREE,
      ),
  };
}

function clamped(value: number, limit: number): number {
  return Math.max(-limit, Math.min(limit, value));
}
