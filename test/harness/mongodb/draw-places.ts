// Random places around one spot, which is often on the antimeridian or at a pole.
import type { Random } from '../simulator/random.js';
import type { Document } from './draw-values.js';

type Position = [longitude: number, latitude: number];

const DEGREE = Math.PI / 180;
const EARTH_RADIUS = 6_378_100;
const STRICT_WINDING = { type: 'name', properties: { name: 'urn:x-mongodb:crs:strictwinding:EPSG:4326' } };

/** The position that lies `distance` radians away in a direction. */
function moved([longitude, latitude]: Position, bearing: number, distance: number): Position {
  const [sin, cos] = [Math.sin(latitude * DEGREE), Math.cos(latitude * DEGREE)];
  const north = Math.sin(distance) * Math.cos(bearing);
  const [x, y, z] = [
    cos * Math.cos(distance) - sin * north,
    Math.sin(distance) * Math.sin(bearing),
    sin * Math.cos(distance) + cos * north,
  ];
  return [((longitude + Math.atan2(y, x) / DEGREE + 540) % 360) - 180, Math.atan2(z, Math.hypot(x, y)) / DEGREE];
}

export class Neighbourhood {
  private readonly center: Position;
  /** In radians, from a street to a continent. */
  private readonly size: number;

  constructor(private readonly random: Random) {
    const anywhere: Position = [random.fraction() * 360 - 180, random.fraction() * 180 - 90];
    this.center = random.pick<Position>([anywhere, anywhere, [180, anywhere[1]], [0, 90], [45, -90], [45, 35.26]]);
    this.size = 10 ** (-4 * random.fraction());
  }

  /** A value for a document. */
  place(): unknown {
    const { random } = this;
    if (random.chance(0.4)) return this.geometry(0.4);
    const [lng, lat] = this.position();
    return random.pick([this.point(), this.point(), [lng, lat], { lng, lat }]);
  }

  /** An operator that only tests. */
  test(): Document {
    const { random } = this;
    const flat = (): Position => this.position();
    const shapes: [number, () => Document][] = [
      [4, () => ({ $geometry: { type: 'Polygon', coordinates: this.polygon(1) } })],
      [1, () => ({ $geometry: { type: 'MultiPolygon', coordinates: this.polygonsApart(1) } })],
      [1, () => ({ $geometry: { type: 'Polygon', coordinates: [this.polygon(1)[0]], crs: STRICT_WINDING } })],
      [3, () => ({ $centerSphere: [this.position(), this.distance() * 2.5] })],
      [1, () => ({ $box: [flat(), flat()] })],
      [1, () => ({ $center: [flat(), this.distance() / DEGREE] })],
      [1, () => ({ $polygon: random.list(3 + random.below(3), flat) })],
    ];
    if (random.chance(0.4)) return { $geoIntersects: { $geometry: this.geometry(1) } };
    return { $geoWithin: random.weighted(shapes)() };
  }

  /** An operator that also orders. */
  near(): Document {
    const { random } = this;
    if (random.chance(0.3)) return { $nearSphere: this.position(), ...this.limits('$', 1) };
    return { [random.pick(['$near', '$nearSphere'])]: { $geometry: this.point(), ...this.limits('$', EARTH_RADIUS) } };
  }

  geoNear(): Document {
    if (this.random.chance(0.3)) return { near: this.position(), spherical: true, ...this.limits('', 1) };
    return { near: this.point(), distanceMultiplier: this.random.pick([1, 0.001]), ...this.limits('', EARTH_RADIUS) };
  }

  private limits(prefix: string, unit: number): Document {
    const { random } = this;
    const least = this.distance() / 2;
    return {
      ...(random.chance(0.3) && { [`${prefix}minDistance`]: least * unit }),
      ...(random.chance(0.6) && { [`${prefix}maxDistance`]: (least + this.distance()) * unit }),
    };
  }

  private geometry(scale: number): Document {
    const { random } = this;
    const line = (): Position[] => {
      const start = this.position();
      return random.list(2 + random.below(4), () => this.around(start, this.size * scale));
    };
    return random.pick<() => Document>([
      () => this.point(),
      () => ({ type: 'MultiPoint', coordinates: line() }),
      () => ({ type: 'LineString', coordinates: line() }),
      () => ({ type: 'MultiLineString', coordinates: [line(), line()] }),
      () => ({ type: 'Polygon', coordinates: this.polygon(scale) }),
      () => ({ type: 'Polygon', coordinates: this.polygon(scale / 3) }),
      () => ({ type: 'MultiPolygon', coordinates: this.polygonsApart(scale) }),
      () => ({ type: 'GeometryCollection', geometries: [this.point(), { type: 'LineString', coordinates: line() }] }),
    ])();
  }

  private point(): Document {
    return { type: 'Point', coordinates: this.position() };
  }

  /** A star with rays of random lengths, in either winding, and often with a hole. */
  private polygon(scale: number, center: Position = this.position()): Position[][] {
    const { random } = this;
    const ring = (radius: number): Position[] => {
      const count = 5 + random.size(60);
      const turn = (random.pick([2, -2]) * Math.PI) / count;
      const corners = random.list(count, (at) => moved(center, at * turn + 1, radius * (0.5 + random.fraction() / 2)));
      return [...corners, corners[0]];
    };
    const radius = this.size * scale;
    return random.chance(0.4) ? [ring(radius), ring(radius / 3)] : [ring(radius)];
  }

  private polygonsApart(scale: number): Position[][][] {
    const center = this.position();
    return [this.polygon(scale / 2, center), this.polygon(scale / 2, moved(center, 2, this.size * scale * 1.1))];
  }

  private distance(): number {
    return this.random.fraction() * this.size;
  }

  private position(): Position {
    return this.around(this.center, this.size);
  }

  private around(center: Position, reach: number): Position {
    return moved(center, this.random.fraction() * 2 * Math.PI, this.random.fraction() * reach);
  }
}
