// `$geoNear`. The query planner finds the documents by distance, and the stage adds that distance to each.

import type { Documents } from '../../../engine/documents.js';
import loadGeometry from '../../../geo/lazy.js';
import type { Limit, Surroundings } from '../../../geo/regions.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { parsePath, type QueryPath } from '../../../values/path.js';
import { copyOperand } from '../../arguments/operand.js';
import { namedOperands } from '../../expression/core/call.js';
import { parseFieldPath } from '../../expression/core/field-path.js';
import { FieldSet } from '../../expression/core/field-set.js';
import { asKind, BOOLEAN, NUMBER, STRING } from '../../expression/core/kinds.js';
import type { Row } from '../../expression/core/row.js';
import { allOf, clause } from '../../filter/condition.js';
import { parseQuery } from '../../filter/parse.js';
import { fieldsOnPath, someInRow } from '../../filter/plain-paths.js';
import { PlaceTest } from '../../filter/tests/place.js';
import { Projection } from '../../reshape/projection.js';
import type { Stage, StageContext } from '../run/stage.js';
import { reshapeStage } from './reshaping.js';

const NAME = '$geoNear';
const OPTIONAL = [
  'distanceField',
  'key',
  'query',
  'spherical',
  'minDistance',
  'maxDistance',
  'distanceMultiplier',
  'includeLocs',
];

export function parseGeoNear(operand: unknown, place: ErrorLocation, { scope, documents }: StageContext): Stage {
  if (!/(^|\/(\$lookup|\$unionWith)\/pipeline)\/0\/\$geoNear$/.test(place.pointer))
    throw place.refuse('this must be the first stage of a pipeline on a collection. Move it there');
  const given = namedOperands(operand, place, ['near'], OPTIONAL);
  const { spherical = false, distanceMultiplier = 1, query = {} } = given;
  const limit = (name: string): Limit => [
    given[name] === undefined ? undefined : copyOperand(given[name], place.under(name)),
    place.under(name),
  ];
  const near = loadGeometry().surroundingsOf(
    copyOperand(given.near, place.under('near')),
    place.under('near'),
    asKind(BOOLEAN, spherical, place.under('spherical')),
    limit('minDistance'),
    limit('maxDistance'),
  );
  const factor = Number(asKind(NUMBER, distanceMultiplier, place.under('distanceMultiplier')));
  if (!(factor >= 0)) throw place.under('distanceMultiplier').refuse('this must be a number from 0 on');
  const filter = parseQuery(query, place.under('query'), () => scope);
  const keyPlace = place.under('key');
  const path = parsePath(asKind(STRING, given.key ?? indexedPath(documents, place), keyPlace), keyPlace);

  const added = new Projection();
  const add = (name: string, evaluate: (row: Row) => unknown): void => {
    const at = place.under(name);
    if (given[name] !== undefined) added.add(parseFieldPath(asKind(STRING, given[name], at), at), evaluate, at);
  };
  add('distanceField', (row) => nearestIn(row, path, near).distance * factor);
  add('includeLocs', (row) => nearestIn(row, path, near).value);
  return {
    ...reshapeStage(NAME, {
      apply: (row) => added.compute(row.value, row, false),
      reads: FieldSet.NONE,
      copies: (needed) => FieldSet.union([needed, fieldsOnPath(path)]),
      setsOid: false,
    }),
    ranking: {
      condition: allOf([clause(path, new PlaceTest(near, near)), filter]),
      key: { subject: path, direction: 1, near },
    },
  };
}

function indexedPath(documents: Documents, place: ErrorLocation): string {
  documents.session.refresh();
  const paths = new Set(
    documents.entry?.indexes.flatMap(({ paths, sphere }) => (sphere === null ? [] : paths[sphere])),
  );
  if (paths.size === 1) return [...paths][0];
  throw place.refuse(`${paths.size} paths have a 2dsphere index. Name the path of the places in the field key`);
}

function nearestIn(row: Row, path: QueryPath, near: Surroundings): { distance: number; value: unknown } {
  const nearest = { distance: Number.POSITIVE_INFINITY, value: undefined as unknown };
  someInRow(row, path, (found) => {
    for (const value of Array.isArray(found) ? [found, ...found] : [found]) {
      const distance = near.distanceOf(value);
      if (distance !== undefined && distance < nearest.distance) Object.assign(nearest, { distance, value });
    }
    return false;
  });
  return nearest;
}
