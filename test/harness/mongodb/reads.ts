import type { Db } from 'mongodb';
import { type Collection, type Entry, open } from '../../../src/index.js';
import type { Random } from '../simulator/random.js';
import { createOurs, entryOf, fillTheirs, type Theirs } from './collections.js';
import { explain } from './differences.js';
import { drawFields, drawFilter, drawSort, drawStringOrder } from './draw-queries.js';
import { type Document, drawDocument, drawPath } from './draw-values.js';
import { type Outcome, outcomeOf, type Tally } from './tally.js';

const DOCUMENT_COUNT = 30;
const CALL_COUNT = 60;

interface Read {
  readonly input: Document;
  ours(collection: Collection): unknown;
  theirs(collection: Theirs): Promise<unknown>;
}

function drawRead(random: Random, partialFilters: readonly Document[]): Read {
  const [ours, theirs] = drawStringOrder(random);
  const implied = random.chance(0.2) ? random.pick(partialFilters) : {};
  const filter = { ...implied, ...(random.chance(0.8) && drawFilter(random)) };
  if (random.chance(0.1)) {
    return {
      input: { call: 'count', filter, ...ours },
      ours: (collection) => collection.count(filter, ours),
      theirs: (collection) => collection.countDocuments(filter, theirs),
    };
  }
  if (random.chance(0.1)) {
    const path = drawPath(random);
    return {
      input: { call: 'distinct', path, filter, ...ours },
      ours: (collection) => collection.distinct(path, filter, ours).length,
      theirs: async (collection) => (await collection.distinct(path, filter, theirs)).length,
    };
  }
  const sort = random.chance(0.4) ? drawSort(random) : undefined;
  const fields = random.chance(0.3) ? drawFields(random, filter) : undefined;
  const page = random.chance(0.3) ? { skip: random.below(3), limit: 1 + random.below(8) } : {};
  const shown = (entry: Entry): unknown => (fields === undefined ? entry.oid : entry);
  return {
    input: { call: 'find', filter, sort, fields, ...page, ...ours },
    ours: (collection) => collection.find(filter, { sort, fields, ...page, ...ours }).map(shown),
    theirs: async (collection) => {
      const options = { sort: { ...sort, _id: 1 as const }, projection: fields, ...page, ...theirs };
      return (await collection.find(filter, options).toArray()).map(entryOf).map(shown);
    },
  };
}

/** The first document that is in only one result, or in another place. */
function firstOdd(documents: readonly Document[], ...outcomes: Outcome[]): Document[] {
  const [ours, theirs] = outcomes.map((outcome) =>
    'value' in outcome && Array.isArray(outcome.value) ? outcome.value : [],
  );
  const oidOf = (item: number | Entry | undefined): number => (typeof item === 'object' ? item.oid : (item ?? 0));
  const at = [...ours, undefined].findIndex((item, index) => oidOf(item) !== oidOf(theirs[index]));
  return [ours[at], theirs[at]].map((item) => documents[oidOf(item) - 1]);
}

export async function compareReads(mongo: Db, random: Random, tally: Tally): Promise<void> {
  const documents = random.list(DOCUMENT_COUNT, () => drawDocument(random));
  const theirs = await fillTheirs(mongo, documents);
  const db = open();
  const [plain, indexed] = createOurs(db, random);
  plain.insertMany(documents);
  indexed.insertMany(documents);
  const partialFilters = indexed.indexes().flatMap(({ partialFilterExpression: filter }) => (filter ? [filter] : []));
  for (const read of random.list(CALL_COUNT, () => drawRead(random, partialFilters))) {
    const expected = await outcomeOf(() => read.theirs(theirs));
    const actual = await outcomeOf(() => read.ours(plain));
    const input = { ...read.input, around: firstOdd(documents, actual, expected) };
    tally.compare(input, actual, expected, () => explain(input, actual, expected));
    // An index changes no result, also where we differ from MongoDB.
    tally.compare({ ...read.input, indexes: indexed.indexes() }, await outcomeOf(() => read.ours(indexed)), actual);
  }
  db.close();
}
