import { readFileSync } from 'node:fs';
import { Pointer, parse, stringify, ValueBuilder } from '../../../src/index.js';
import { randomFilter } from './filters.js';
import { type OperationKind, randomOid } from './operation.js';
import { randomPointer } from './values.js';

/** What is left of a value in JSON text. */
export function throughText(value: unknown): unknown {
  return value === undefined ? undefined : parse(stringify(value));
}

export const READS: Record<string, OperationKind> = {
  get: {
    weight: 10,
    draw(scene) {
      const oid = randomOid(scene);
      return {
        real: (collection) => [collection.has(oid), collection.get(oid)],
        expected: ({ documents }) => [documents.has(oid), documents.get(oid)],
      };
    },
  },
  aggregate: {
    weight: 3,
    needsRows: true,
    draw(scene) {
      const { filter, matches } = randomFilter(scene);
      const totals = { $group: { _id: '$group', total: { $sum: '$total' }, oids: { $push: '$oid__' } } };
      return {
        real: (collection) =>
          collection.aggregate([{ $match: filter }, { $sort: { oid__: 1 } }, totals, { $sort: { _id: 1 } }]),
        expected(model) {
          const entries = matches(model);
          const groups = [...new Set(entries.map(({ value }) => value.group ?? -1))].sort((a, b) => a - b);
          return groups.map((group) => {
            const own = entries.filter(({ value }) => (value.group ?? -1) === group);
            const total = own.reduce((sum, { value }) => sum + value.total, 0);
            return { _id: group < 0 ? null : group, total, oids: own.map(({ oid }) => oid) };
          });
        },
      };
    },
  },
  'get at a pointer': {
    weight: 10,
    draw(scene) {
      const oid = randomOid(scene);
      const document = scene.model.documents.get(oid);
      const pointer = randomPointer(scene.random, document, []);
      const value = Pointer.parse(pointer).get(document);
      return {
        real(collection) {
          const text = collection.getText(oid, pointer);
          return [collection.get(oid, pointer), text === undefined ? undefined : parse(text)];
        },
        expected: () => [value, throughText(value)],
      };
    },
  },
  accept: {
    weight: 2,
    draw(scene) {
      const oid = randomOid(scene);
      const builder = new ValueBuilder();
      return {
        real: (collection) => collection.accept(oid, builder) && builder.value,
        expected: (model) => model.require(oid),
      };
    },
  },
  find: {
    weight: 4,
    needsRows: true,
    draw(scene) {
      const { filter, matches } = randomFilter(scene);
      const isLazy = scene.random.chance(0.3);
      return {
        real: (collection) => (isLazy ? [...collection.iterate(filter)] : collection.find(filter)),
        expected: matches,
      };
    },
  },
  'sorted find': {
    weight: 2,
    needsRows: true,
    draw(scene) {
      const { filter, matches } = randomFilter(scene);
      const direction = scene.random.pick([1, -1]);
      const [skip, limit] = [scene.random.below(3), 1 + scene.random.below(5)];
      return {
        real: (collection) => collection.find(filter, { sort: { total: direction }, skip, limit, fields: ['total'] }),
        expected: (model) =>
          matches(model)
            .sort((a, b) => direction * (a.value.total - b.value.total))
            .slice(skip, skip + limit)
            .map(({ oid, value }) => ({ oid, value: { total: value.total } })),
      };
    },
  },
  count: {
    weight: 3,
    needsRows: true,
    draw(scene) {
      const { filter, matches } = randomFilter(scene);
      return {
        real: (collection) => [
          collection.count(),
          collection.count(filter),
          new Set(collection.distinct('total', filter)),
        ],
        expected(model) {
          const totals = matches(model).map(({ value }) => value.total);
          return [model.documents.size, totals.length, new Set(totals)];
        },
      };
    },
  },
  export: {
    weight: 0.3,
    needsRows: true,
    draw(scene) {
      const { filter, matches } = randomFilter(scene);
      return {
        real(collection) {
          collection.exportFile(scene.scratchFile, { format: 'json', entries: true, filter });
          return parse(readFileSync(scene.scratchFile));
        },
        expected: (model) => throughText(matches(model)),
      };
    },
  },
};
