import type { Entry } from '../../../src/index.js';
import type { ModelCollection } from './model.js';
import { randomOid, type Scene } from './operation.js';
import { GROUP_COUNT, type Row, randomCode, randomTag } from './values.js';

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
    [{ oid__: { $gte: oid, $lt: oid + 20 } }, (_row, own) => own >= oid && own < oid + 20],
  ]);
  return {
    filter,
    matches: (model) => (model.entries() as Entry<Row>[]).filter((entry) => holds(entry.value, entry.oid)),
  };
}
