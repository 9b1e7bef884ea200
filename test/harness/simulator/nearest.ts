import type { Entry } from '../../../src/index.js';
import { angleBetween, type RowFilter, randomFilter } from './filters.js';
import { VECTOR_INDEX } from './model.js';
import type { OperationKind, Scene } from './operation.js';
import { requireSame } from './outcome.js';
import { type Row, randomPlace, randomVector } from './values.js';

/** The reads that order rows by their distance from a place or a vector. */
export const NEAREST: Record<string, OperationKind> = {
  $nearSphere: {
    weight: 1.5,
    needsRows: true,
    draw(scene) {
      const { filter, matches } = filterOrNone(scene);
      const [centre, limit] = [randomPlace(scene.random), 1 + scene.random.size(40)];
      return {
        real: (collection) =>
          collection.find({ $and: [filter, { place: { $nearSphere: centre } }] }, { limit }).map(({ oid }) => oid),
        expected: (model) =>
          matches(model)
            .flatMap(({ oid, value: { place } }) => (place ? { oid, angle: angleBetween(centre, place) } : []))
            .sort((left, right) => left.angle - right.angle)
            .slice(0, limit)
            .map(({ oid }) => oid),
      };
    },
  },
  nearest: {
    weight: 2,
    needsRows: true,
    draw(scene) {
      const { random } = scene;
      const { filter, matches } = filterOrNone(scene);
      const [vector, limit, exact] = [randomVector(random), 1 + random.size(40), random.chance(0.3)];
      const ranking = matches(scene.model)
        .flatMap(({ oid, value: { embedding } }) => (embedding ? { oid, score: cosine(vector, embedding) } : []))
        .sort((left, right) => right.score - left.score);
      const mayMiss = !exact && scene.model.indexes.includes(VECTOR_INDEX);
      return {
        real(collection) {
          const found = collection.nearest('embedding', vector, { filter, limit, exact, fields: [] });
          const results = found.map(({ oid, score }) => ({ oid, score }));
          // The index may miss a row. It must still give enough rows, in order and with their true scores.
          const predicted = mayMiss ? ranking.filter(({ oid }) => found.some((each) => each.oid === oid)) : ranking;
          requireSame('nearest', results, predicted.slice(0, limit));
          return found.length;
        },
        expected: () => Math.min(limit, ranking.length),
      };
    },
  },
};

function filterOrNone(scene: Scene): RowFilter {
  return scene.random.chance(0.5)
    ? randomFilter(scene)
    : { filter: {}, matches: (model) => model.entries() as Entry<Row>[] };
}

function cosine(left: ArrayLike<number>, right: ArrayLike<number>): number {
  const dot = (one: ArrayLike<number>, other: ArrayLike<number>): number =>
    Array.from(one).reduce((sum, element, at) => sum + element * other[at], 0);
  return Math.max(-1, Math.min(1, dot(left, right) / (Math.sqrt(dot(left, left)) * Math.sqrt(dot(right, right)))));
}
