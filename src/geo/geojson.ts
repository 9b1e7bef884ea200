// Reads places: GeoJSON geometries (RFC 7946), and pairs of coordinates.

import { PagechainError } from '../../storage/errors.js';
import type { Members } from '../json/value/members.js';
import { ErrorLocation } from '../values/error-location.js';
import { isObject, Rank, rankOf } from '../values/order.js';
import { chordToEdge, edgesTouch, Line } from './line.js';
import { Polygon } from './polygon.js';
import { Shape } from './shape.js';
import { antipodeOf, chordBetween, type Point, type Position, pointAt, TOLERANCE } from './sphere.js';

const TYPES = 'Point, LineString, Polygon, MultiPoint, MultiLineString, MultiPolygon or GeometryCollection';
const ORDINARY_SYSTEMS = ['EPSG:4326', 'urn:ogc:def:crs:OGC:1.3:CRS84'];
/** MongoDB's name for "the inside is on the left", which allows a polygon of more than a hemisphere. */
const STRICT_WINDING = 'urn:x-mongodb:crs:strictwinding:EPSG:4326';
const ANYWHERE = ErrorLocation.rootOf('a place', 'INVALID_VALUE');

/** A `query` may follow its winding. A `scanned` value is spared the costly checks that its rings are sound. */
type Origin = 'query' | 'indexed' | 'scanned';

export function parseShape(value: unknown, place: ErrorLocation, origin: Origin): Shape {
  const shape = new Shape();
  if (isPair(value)) shape.points.push(parsePoint(value, place));
  else addGeometry(shape, value, place, origin);
  return shape;
}

/** Returns `undefined` for a value that is no place. */
export function shapeOf(value: unknown): Shape | undefined {
  if (!isPair(value) && !(isObject(value) && typeof value.type === 'string')) return undefined;
  try {
    return parseShape(value, ANYWHERE, 'scanned');
  } catch (error) {
    if (error instanceof PagechainError) return undefined;
    throw error;
  }
}

/** As in MongoDB, an array or an object is taken for a pair if it starts with a number. */
export function isPair(value: unknown): boolean {
  return isNumber(Array.isArray(value) ? value[0] : isObject(value) ? Object.values(value)[0] : undefined);
}

/** The coordinates of a pair or a GeoJSON point, in any range. */
export function positionOf(value: unknown): Position | undefined {
  const pair = isObject(value) && value.type === 'Point' && !isPair(value) ? value.coordinates : value;
  if (!isPair(pair)) return undefined;
  const [x, y] = Array.isArray(pair) ? pair : Object.values(pair as Members);
  return isNumber(y) && Number.isFinite(Number(x)) && Number.isFinite(Number(y)) ? [Number(x), Number(y)] : undefined;
}

export function parsePosition(value: unknown, place: ErrorLocation): Position {
  const position = positionOf(value);
  if (position !== undefined) return position;
  throw place.refuse('this must be two numbers. Write [longitude, latitude]');
}

/** Takes a pair or a GeoJSON point. */
export function parsePoint(value: unknown, place: ErrorLocation): Point {
  const position = parsePosition(value, place);
  const [longitude, latitude] = position;
  if (Math.abs(longitude) <= 180 && Math.abs(latitude) <= 90) return pointAt(position);
  const problem =
    Math.abs(longitude) > 180
      ? `the longitude ${longitude} is not from -180 to 180`
      : `the latitude ${latitude} is not from -90 to 90`;
  const advice =
    Math.abs(longitude) <= 90 && Math.abs(latitude) <= 180
      ? `The two look swapped. The order is longitude, then latitude: [${latitude}, ${longitude}]`
      : 'Give both in degrees';
  throw (isPair(value) ? place : place.under('coordinates')).refuse(`${problem}. ${advice}`);
}

export function isNumber(value: unknown): boolean {
  return rankOf(value) === Rank.Number;
}

function addGeometry(shape: Shape, value: unknown, place: ErrorLocation, origin: Origin): void {
  if (!isObject(value)) throw place.refuse('this is no place. Use a GeoJSON geometry, or [longitude, latitude]');
  const { type, coordinates } = value;
  const followsWinding = value.crs !== undefined && isStrictWinding(value.crs, place.under('crs'), origin);
  const parts = <Part>(parse: (part: unknown, place: ErrorLocation) => Part): Part[] =>
    (type as string).startsWith('Multi')
      ? listOf(coordinates, place.under('coordinates'), 1, parse)
      : [parse(coordinates, place.under('coordinates'))];
  if (type === 'Point' || type === 'MultiPoint') {
    parts((part, at) => shape.points.push(parsePoint(part, at)));
  } else if (type === 'LineString' || type === 'MultiLineString') {
    parts((part, at) => shape.lines.push(parseLine(part, at)));
  } else if (type === 'Polygon' || type === 'MultiPolygon') {
    parts((part, at) => shape.polygons.push(parsePolygon(part, at, origin, followsWinding)));
  } else if (type === 'GeometryCollection') {
    listOf(value.geometries, place.under('geometries'), 1, (part, at) => addGeometry(shape, part, at, origin));
  } else {
    throw place.under('type').refuse(`this must be ${TYPES}${type === 'Feature' ? '. Use its field geometry' : ''}`);
  }
}

function isStrictWinding(crs: unknown, place: ErrorLocation, origin: Origin): boolean {
  const name = isObject(crs) && isObject(crs.properties) ? crs.properties.name : undefined;
  if (name === STRICT_WINDING && origin === 'query') return true;
  if (ORDINARY_SYSTEMS.includes(name as string)) return false;
  throw place.refuse('this coordinate system is not supported. Convert the place to longitude and latitude');
}

function listOf<Item>(
  value: unknown,
  place: ErrorLocation,
  minimum: number,
  parse: (item: unknown, place: ErrorLocation) => Item,
): Item[] {
  if (Array.isArray(value) && value.length >= minimum && !isPair(value))
    return value.map((item, index) => parse(item, place.under(index)));
  throw place.refuse(`this must be a list of ${minimum} or more parts, and no single position. Check the brackets`);
}

/** Leaves out a position that repeats the one before it. */
function parsePath(value: unknown, place: ErrorLocation): Point[] {
  return listOf(value, place, 2, parsePoint).filter((point, at, all) => {
    if (at === 0 || !isSame(antipodeOf(point), all[at - 1])) return at === 0 || !isSame(point, all[at - 1]);
    throw place.under(at).refuse('this is opposite the position before it, so no way is shortest. Add one between');
  });
}

function parseLine(value: unknown, place: ErrorLocation): Line {
  const points = parsePath(value, place);
  if (points.length < 2) throw place.refuse('all positions are the same. Use a Point');
  return new Line(points);
}

/** Maps draw a ring around a pole with a way to the pole and back, which encloses nothing and is left out. */
function parseRing(value: unknown, place: ErrorLocation): Line {
  const path = parsePath(value, place);
  if (!isSame(path[0], path[path.length - 1]))
    throw place.refuse('the ring is not closed. Repeat its first position at its end');
  const points: Point[] = [];
  for (const point of path) {
    while (points.length > 1 && turnsBack(points[points.length - 2], points[points.length - 1], point)) points.pop();
    if (points.length === 0 || !isSame(point, points[points.length - 1])) points.push(point);
  }
  let start = 0;
  while (points.length - 2 * start > 3 && isSame(points[start + 1], points[points.length - start - 2])) start++;
  if (points.length - 2 * start < 4) throw place.refuse('the ring encloses nothing. Give it three or more corners');
  return new Line(points.slice(start, points.length - start));
}

function turnsBack(from: Point, corner: Point, to: Point): boolean {
  if (corner.vector.sub(from.vector).dot(to.vector.sub(corner.vector)) >= 0) return false;
  return Math.min(chordToEdge(to, [from, corner]), chordToEdge(from, [corner, to])) < TOLERANCE;
}

function isSame(left: Point, right: Point): boolean {
  return chordBetween(left, right) <= TOLERANCE;
}

function parsePolygon(value: unknown, place: ErrorLocation, origin: Origin, followsWinding: boolean): Polygon {
  const rings = listOf(value, place, 1, (given, at) => {
    const ring = parseRing(given, at);
    if (origin !== 'scanned' && touchesItself(ring))
      throw at.refuse('the ring crosses or touches itself. Put its positions in order, or split it in two');
    return ring;
  });
  const shell = new Polygon([rings[0]], followsWinding);
  const stray = origin === 'scanned' ? -1 : rings.findIndex((ring, at) => at > 0 && !shell.coversLine(ring));
  if (stray >= 0) throw place.under(stray).refuse('this hole is not inside the first ring. Use a MultiPolygon');
  return rings.length === 1 ? shell : new Polygon(rings, followsWinding);
}

function touchesItself(ring: Line): boolean {
  const last = ring.points.length - 2;
  return ring.someNeighbours(
    ring,
    (own, others) => others > own + 1 && others - own < last && edgesTouch(ring.edgeAt(own), ring.edgeAt(others)),
  );
}
