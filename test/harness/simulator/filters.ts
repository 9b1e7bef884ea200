import type { Entry } from '../../../src/index.js';
import type { ModelCollection } from './model.js';
import { randomOid, type Scene } from './operation.js';
import { GROUP_COUNT, type Place, type Row, randomCode, randomPlace, randomTag } from './values.js';

export interface RowFilter {
  readonly filter: object;
  matches(model: ModelCollection): Entry<Row>[];
}

type Meaning = readonly [filter: object, holds: (row: Row, oid: number) => boolean];

/** A filter over rows, with its meaning written out. */
export function randomFilter(scene: Scene): RowFilter {
  const { random } = scene;
  const group = random.below(GROUP_COUNT);
  const total = random.below(1000);
  const code = randomCode(random);
  const tag = randomTag(random);
  const [centre, radius] = [randomPlace(random), 2 * random.fraction() ** 3];
  const circle = { $geoWithin: { $centerSphere: [centre, radius] } };
  const isInCircle = ({ place }: Row): boolean => place !== undefined && angleBetween(centre, place) <= radius;
  const oid = randomOid(scene);
  const [filter, holds] = random.pick<Meaning>([
    [{ group }, (row) => row.group === group],
    [{ group: null }, (row) => row.group === undefined],
    [{ group: { $in: [group, 3] } }, (row) => row.group === group || row.group === 3],
    [{ group, total: { $gte: total } }, (row) => row.group === group && row.total >= total],
    [{ group, total: { $lt: total } }, (row) => row.group === group && row.total < total],
    [{ tags: tag }, (row) => row.tags.includes(tag)],
    [{ tags: { $regex: '^tt.*7$' } }, (row) => row.tags.some((text) => /^tt.*7$/.test(text))],
    [{ code: { $gt: code, $lte: code + 500 } }, (row) => (row.code ?? -1) > code && (row.code ?? -1) <= code + 500],
    [{ $or: [{ group }, { tags: tag }] }, (row) => row.group === group || row.tags.includes(tag)],
    [{ place: circle }, isInCircle],
    [{ group, place: circle }, (row) => row.group === group && isInCircle(row)],
    [{ oid__: { $gte: oid, $lt: oid + 20 } }, (_row, own) => own >= oid && own < oid + 20],
  ]);
  return {
    filter,
    matches: (model) => (model.entries() as Entry<Row>[]).filter((entry) => holds(entry.value, entry.oid)),
  };
}

/** In radians, by the haversine formula. */
export function angleBetween(from: Place, to: Place): number {
  const [fromX, fromY, toX, toY] = [...from, ...to].map((degrees) => (degrees * Math.PI) / 180);
  const haversine = (angle: number): number => Math.sin(angle / 2) ** 2;
  return 2 * Math.asin(Math.sqrt(haversine(toY - fromY) + Math.cos(fromY) * Math.cos(toY) * haversine(toX - fromX)));
}
