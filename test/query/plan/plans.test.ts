import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Database } from '../../../src/api/database.js';
import { openSession } from '../../../src/api/open-session.js';
import { Documents } from '../../../src/engine/documents.js';
import { Execution } from '../../../src/query/execute/execution.js';
import { Finder, visitAll } from '../../../src/query/execute/finder.js';
import { plansFor } from '../../../src/query/plan/planner.js';
import { anyDocuments, anyFilter, anyIndexes, anyPath, anySort } from '../arbitraries.js';
import { oidsOf } from '../support.js';

const seed = Number(process.env.SEED ?? 14);
const effort = Number(process.env.EFFORT ?? 1);

function withTwins(documents, indexes, use) {
  const session = openSession();
  const db = new Database(session);
  try {
    const [plain, indexed] = [db.collection('plain'), db.collection('indexed')];
    for (const collection of [plain, indexed]) collection.insertMany(documents);
    for (const [paths, options] of indexes) indexed.createIndex(paths, options);
    use(plain, indexed, new Documents(session, 'indexed'));
  } finally {
    db.close();
  }
}

/** Runs each plan of a query alone. */
function everyPlan(documents, filter, options) {
  const search = Finder.startFind(documents, filter, options);
  const query = search.query();
  return plansFor(query).map((plan) => {
    const execution = new Execution(query, { fallback: plan, favorite: plan, contenders: [], budget: 0 }, search);
    const oids = [];
    visitAll(execution, (oid) => oids.push(oid) > 0);
    return { kind: plan.access.kind, oids, examined: execution.examined };
  });
}

test('every plan gives the same page, whatever the values and the kinds of index', () => {
  const indexOptions = fc.constantFrom(
    {},
    {},
    { ignoreCase: true },
    { partialFilterExpression: { a: { $exists: true } } },
    { partialFilterExpression: { b: { $gte: 1 } } },
  );
  const query = fc.record({
    filter: anyFilter,
    sort: anySort,
    ignoreCase: fc.constantFrom(false, false, true),
    position: fc.option(fc.nat(8), { freq: 2 }),
    skip: fc.nat(2),
    limit: fc.nat(6),
    path: anyPath,
  });
  const kinds = new Set();
  const queries = fc.array(query, { minLength: 20, maxLength: 20 });
  const optionLists = fc.array(indexOptions, { minLength: 4, maxLength: 4 });
  fc.assert(
    fc.property(anyDocuments, anyIndexes, optionLists, queries, (values, paths, optionList, queries) => {
      const indexes = paths.map((each, at) => [each, { ...optionList[at], name: `index ${at}` }]);
      withTwins(values, indexes, (plain, indexed, documents) => {
        for (const { filter, sort, ignoreCase, position, skip, limit, path } of queries) {
          const all = plain.find(filter, { sort, ignoreCase });
          const after = all[position];
          const start = skip + (after === undefined ? 0 : position + 1);
          const page = oidsOf(all.slice(start, limit === 0 ? undefined : start + limit));
          const options = { sort, ignoreCase, after, skip, limit };
          for (const { kind, oids } of everyPlan(documents, filter, options)) {
            kinds.add(kind);
            expect(oids, kind).toEqual(page);
          }
          expect(oidsOf(indexed.find(filter, options))).toEqual(page);
          expect(indexed.count(filter, { ignoreCase })).toBe(all.length);
          for (const each of [filter, {}]) {
            expect(indexed.distinct(path, each, { ignoreCase })).toEqual(plain.distinct(path, each, { ignoreCase }));
          }
        }
      });
    }),
    { seed, numRuns: 60 * effort },
  );
  expect([...kinds].sort()).toEqual(['collected', 'directory', 'ordered', 'sortedKeys']);
});

const COUNT = 6000;
const FIELDS = ['uniform', 'skewed', 'rising', 'phase', 'few', 'tied', 'tags'];

/** `phase` follows `rising`, which follows the oid, and `tied` follows `skewed`. */
function drawDocuments(fraction) {
  return Array.from({ length: COUNT }, (_, at) => {
    const skewed = Math.floor(fraction() ** 6 * 200);
    return {
      uniform: Math.floor(fraction() * COUNT),
      skewed,
      rising: at + Math.floor(fraction() * 20),
      phase: Math.floor((5 * at) / COUNT),
      few: Math.floor(fraction() * 3),
      tied: skewed * 30 + Math.floor(fraction() * 30),
      tags: [Math.floor(fraction() ** 3 * 50), Math.floor(fraction() * 50)],
    };
  });
}

function drawQuery(values, fraction, pick) {
  const drawValue = (field) => [pick(values)[field]].flat()[0];
  const conditionOn = (field) =>
    pick([
      () => drawValue(field),
      () => drawValue(field),
      () => ({ $in: [drawValue(field), drawValue(field), drawValue(field)] }),
      () => ({ [pick(['$gt', '$lte', '$ne'])]: drawValue(field) }),
      (low = drawValue(field)) => ({ $gte: low, $lt: low + pick([2, 50, 1000]) }),
    ])();
  const drawFilter = (count) =>
    Object.fromEntries(Array.from({ length: count }, () => pick(FIELDS)).map((field) => [field, conditionOn(field)]));
  const filter = fraction() < 0.15 ? { $or: [drawFilter(1), drawFilter(2)] } : drawFilter(pick([0, 1, 1, 2, 2, 3]));
  const sorted = Array.from({ length: pick([0, 1, 1, 2]) }, () => pick([...FIELDS, 'oid__']));
  const sort = Object.fromEntries(sorted.map((field) => [field, pick([1, -1])]));
  const after = fraction() < 0.2 ? (1 + fraction() * COUNT) | 0 : undefined;
  const options = { sort, skip: pick([0, 0, 0, 300]), limit: pick([0, 1, 10, 10, 100]) };
  return { filter, options: { ...options, after: after && { oid: after, value: values[after - 1] } } };
}

test('the chosen plan examines at most a small multiple of what the best plan does', () => {
  const draws = fc.sample(fc.integer({ min: 1, max: 2 ** 31 - 2 }), { seed, numRuns: 4 * effort });
  const work = ({ keys, documents }) => keys + documents;
  let choiceCount = 0;
  for (let state of draws) {
    const fraction = () => {
      state = (state * 48_271) % (2 ** 31 - 1);
      return state / 2 ** 31;
    };
    const pick = (items) => items[Math.floor(fraction() * items.length)];
    const values = drawDocuments(fraction);
    const indexes = Array.from({ length: 6 }, (_, at) => [
      [...new Set(Array.from({ length: pick([1, 1, 2, 3]) }, () => pick(FIELDS)))],
      { name: `index ${at}` },
    ]);
    withTwins(values, indexes, (_plain, indexed, documents) => {
      for (let round = 0; round < 60; round++) {
        const { filter, options } = drawQuery(values, fraction, pick);
        const context = JSON.stringify({ indexes: indexes.map(([paths]) => paths), filter, options });
        const plans = everyPlan(documents, filter, options);
        const oids = oidsOf(indexed.find(filter, options));
        for (const plan of plans) expect(plan.oids.join(), context).toBe(oids.join());
        const costs = plans.map(({ examined }) => work(examined));
        const best = Math.min(...costs);
        const bound = 5 * best + 300;
        expect(work(indexed.explain(filter, { ...options, analyze: true }).examined), context).toBeLessThan(bound);
        if (Math.max(...costs) > bound) choiceCount++;
      }
    });
  }
  expect(choiceCount).toBeGreaterThan(40);
});
