import { writeFileSync } from 'node:fs';
import { stringify, walk } from '../../../src/index.js';
import { randomFilter } from './filters.js';
import { EXPIRING_INDEX, INDEXES, refuse, schemaFor, VECTOR_INDEX } from './model.js';
import { type OperationKind, randomOid, type Scene } from './operation.js';
import { throughText } from './reads.js';
import { GROUP_COUNT, type Row, randomPlace, randomRow, randomTag, randomValue, randomVector } from './values.js';

function randomDocument({ random, hasRows }: Scene): unknown {
  return hasRows ? randomRow(random) : randomValue(random);
}

/** The calls that add, replace and remove documents, and those that change a collection's definition. */
export const WRITES: Record<string, OperationKind> = {
  insert: {
    weight: 8,
    draw(scene) {
      const value = randomDocument(scene);
      const source = scene.random.pick(['value', 'value', 'events', 'text']);
      return {
        real(collection) {
          if (source === 'text') return collection.insertText(stringify(value));
          return source === 'value' ? collection.insert(value) : collection.insertEvents((sink) => walk(value, sink));
        },
        expected: (model) => model.insert(source === 'text' ? throughText(value) : value),
      };
    },
  },
  insertMany: {
    weight: 1,
    draw(scene) {
      const values = scene.random.list(scene.random.size(40), () => randomDocument(scene));
      const isSpoilt = scene.random.chance(0.2);
      return {
        real: (collection) => collection.insertMany(isSpoilt ? [...values, [values, Number.NaN]] : values),
        expected(model) {
          const oids = values.map((value) => model.insert(value));
          return isSpoilt ? refuse('INVALID_VALUE') : oids;
        },
      };
    },
  },
  // `nearest` reads its index only in a collection of hundreds of documents.
  'insert a crowd': {
    weight: 0.2,
    needsRows: true,
    draw({ random }) {
      const rows = random.list(
        300,
        (total): Row => ({ tags: [], total, place: randomPlace(random), embedding: randomVector(random) }),
      );
      return {
        real: (collection) => collection.insertMany(rows),
        expected: (model) => rows.map((row) => model.insert(row)),
      };
    },
  },
  import: {
    weight: 0.5,
    draw(scene) {
      const { random, model, scratchFile } = scene;
      // Oids far apart give the directory several levels.
      const entries = random.list(1 + random.size(12), () => ({
        oid: 1 + (random.chance(0.9) ? random.below(model.nextOid + 40) : random.size(2 ** 45)),
        value: randomDocument(scene),
      }));
      const isSpoilt = random.chance(0.2);
      writeFileSync(scratchFile, entries.map((entry) => stringify(entry)).join('\n') + (isSpoilt ? '\n{"oid":' : ''));
      return {
        real: (collection) => collection.importFile(scratchFile, { format: 'ndjson', entries: true }).count,
        expected(changed) {
          for (const { oid, value } of entries) changed.insert(throughText(value), oid);
          return isSpoilt ? refuse('INVALID_JSON') : entries.length;
        },
      };
    },
  },
  replace: {
    weight: 3,
    draw(scene) {
      const [oid, value] = [randomOid(scene), randomDocument(scene)];
      return {
        real: (collection) => collection.replace(oid, value),
        expected(model) {
          model.require(oid);
          model.put(oid, value);
        },
      };
    },
  },
  delete: {
    weight: 6,
    draw(scene) {
      const oid = scene.random.pick([...scene.model.documents.keys(), scene.model.nextOid]);
      return { real: (collection) => collection.delete(oid), expected: (model) => model.documents.delete(oid) };
    },
  },
  deleteMany: {
    weight: 0.7,
    needsRows: true,
    draw(scene) {
      const { filter, matches } = randomFilter(scene);
      return {
        real: (collection) => collection.deleteMany(filter),
        expected: (model) => matches(model).filter(({ oid }) => model.documents.delete(oid)).length,
      };
    },
  },
  findOneAndModify: {
    weight: 1,
    needsRows: true,
    draw(scene) {
      const { filter, matches } = randomFilter(scene);
      const isDelete = scene.random.chance(0.3);
      const sort = { total: -1 };
      const pipeline = [{ $set: { total: { $subtract: ['$total', 50] } } }];
      return {
        real: (collection) =>
          isDelete
            ? collection.findOneAndDelete(filter, { sort })
            : collection.findOneAndUpdate(filter, pipeline, { sort }),
        expected(model) {
          const [entry] = matches(model).sort((left, right) => right.value.total - left.value.total);
          if (entry === undefined) return undefined;
          if (isDelete) model.documents.delete(entry.oid);
          else model.put(entry.oid, { ...entry.value, total: entry.value.total - 50 });
          return entry;
        },
      };
    },
  },
  update: {
    weight: 3,
    needsRows: true,
    draw(scene) {
      const { random } = scene;
      const { filter, matches } = randomFilter(scene);
      const [step, group, tag] = [random.pick([-7, 30]), random.below(GROUP_COUNT), randomTag(random)];
      const [update, change] = random.pick<readonly [object, (row: Row) => Partial<Row>]>([
        [{ $set: { group } }, () => ({ group })],
        [{ $push: { tags: tag } }, (row) => ({ tags: [...row.tags, tag] })],
        [{ $pull: { tags: tag } }, (row) => ({ tags: row.tags.filter((other) => other !== tag) })],
        [{ $pop: { tags: -1 } }, (row) => ({ tags: row.tags.slice(1) })],
      ]);
      const method = random.pick(['updateOne', 'updateMany'] as const);
      return {
        real: (collection) => collection[method](filter, { ...update, $inc: { total: step } }),
        expected(model) {
          const entries = matches(model).slice(0, method === 'updateOne' ? 1 : undefined);
          for (const { oid, value } of entries)
            model.put(oid, { ...value, ...change(value), total: value.total + step });
          return { matched: entries.length, modified: entries.length };
        },
      };
    },
  },
  createIndex: {
    weight: 2.5,
    needsRows: true,
    draw({ random, mayExpire }) {
      const names = Object.keys(INDEXES).filter((each) => mayExpire || each !== EXPIRING_INDEX);
      const name = random.chance(0.25) ? VECTOR_INDEX : random.pick(names);
      const [paths, options] = INDEXES[name];
      return {
        real: (collection) => collection.createIndex(paths, { ...options, name }),
        expected(model) {
          model.constrain([...new Set([...model.indexes, name])], model.maximum);
          return name;
        },
      };
    },
  },
  dropIndex: {
    weight: 0.3,
    needsRows: true,
    draw({ random, model: { indexes } }) {
      const name = random.pick(Object.keys(INDEXES));
      return {
        real: (collection) => collection.dropIndex(name),
        expected(model) {
          model.indexes = indexes.filter((other) => other !== name);
          return indexes.includes(name);
        },
      };
    },
  },
  removeExpired: {
    weight: 0.2,
    needsRows: true,
    draw: () => ({
      real(collection) {
        collection.removeExpired();
        return collection.count();
      },
      expected: (model) => model.documents.size,
    }),
  },
  setSchema: {
    weight: 0.3,
    needsRows: true,
    draw({ random }) {
      const maximum = random.pick([undefined, 990, 1100]);
      return {
        real: (collection) => collection.setSchema(maximum === undefined ? null : schemaFor(maximum)),
        expected(model) {
          if (maximum !== undefined || model.exists) model.constrain(model.indexes, maximum);
        },
      };
    },
  },
};
