import type { Db } from 'mongodb';
import { type Collection, type Entry, open } from '../../../src/index.js';
import type { Random } from '../simulator/random.js';
import { createOurs, entryOf, fillTheirs, type Theirs } from './collections.js';
import { explain } from './differences.js';
import { drawFields, drawFilter, drawSort, drawStringOrder } from './draw-queries.js';
import { drawUpdate } from './draw-updates.js';
import { type Document, drawDocument } from './draw-values.js';
import { outcomeOf, type Tally } from './tally.js';

const CALL_COUNT = 40;

interface Write {
  readonly input: Document;
  ours(collection: Collection): unknown;
  theirs(collection: Theirs): Promise<unknown>;
}

function drawWrite(random: Random, document: Document): Write {
  const [ours, theirs] = drawStringOrder(random);
  const { update, condition, ...rest } = drawUpdate(random, document);
  const filter = { ...(random.chance(0.3) && drawFilter(random)), ...condition };
  const upsert = random.chance(0.3);
  const value = drawDocument(random, 1);
  const sort = drawSort(random);
  const fields = random.chance(0.5) ? drawFields(random) : undefined;
  const returnDocument = random.pick(['before', 'after'] as const);
  const ourFind = { sort, fields, ...ours };
  const theirFind = { sort: { ...sort, _id: 1 as const }, projection: fields, ...theirs };
  const ourValue = (entry: Entry | undefined): unknown => entry?.value;
  const theirValue = (found: Document | null): unknown => (found === null ? undefined : entryOf(found).value);
  const updating = (call: 'updateOne' | 'updateMany'): Write => ({
    input: { call, filter, update, ...rest, upsert, ...ours },
    ours: (collection) => {
      const { matched, modified } = collection[call](filter, update, { ...rest, upsert, ...ours });
      return { matched, modified };
    },
    theirs: async (collection) => {
      const result = await collection[call](filter, update, { ...rest, upsert, ...theirs });
      return { matched: result.matchedCount, modified: result.modifiedCount };
    },
  });
  const deleting = (call: 'deleteOne' | 'deleteMany'): Write => ({
    input: { call, filter, ...ours },
    ours: (collection) => collection[call](filter, ours),
    theirs: async (collection) => (await collection[call](filter, theirs)).deletedCount,
  });
  return random.weighted<Write>([
    [12, updating('updateOne')],
    [4, updating('updateMany')],
    [1, deleting(random.pick(['deleteOne', 'deleteMany'] as const))],
    [
      1,
      {
        input: { call: 'replaceOne', filter, value, upsert, ...ours },
        ours: (collection) => collection.replaceOne(filter, value, { upsert, ...ours }).matched,
        theirs: async (collection) => (await collection.replaceOne(filter, value, { upsert, ...theirs })).matchedCount,
      },
    ],
    [
      3,
      {
        input: { call: 'findOneAndUpdate', filter, update, ...rest, upsert, returnDocument, ...ourFind },
        ours: (collection) =>
          ourValue(collection.findOneAndUpdate(filter, update, { ...rest, upsert, returnDocument, ...ourFind })),
        theirs: (collection) =>
          collection
            .findOneAndUpdate(filter, update, { ...rest, upsert, returnDocument, ...theirFind })
            .then(theirValue),
      },
    ],
    [
      1,
      {
        input: { call: 'findOneAndReplace', filter, value, upsert, returnDocument, ...ourFind },
        ours: (collection) =>
          ourValue(collection.findOneAndReplace(filter, value, { upsert, returnDocument, ...ourFind })),
        theirs: (collection) =>
          collection.findOneAndReplace(filter, value, { upsert, returnDocument, ...theirFind }).then(theirValue),
      },
    ],
    [
      1,
      {
        input: { call: 'findOneAndDelete', filter, ...ourFind },
        ours: (collection) => ourValue(collection.findOneAndDelete(filter, ourFind)),
        theirs: (collection) => collection.findOneAndDelete(filter, theirFind).then(theirValue),
      },
    ],
  ]);
}

/** Each call starts from documents of its own. Its result is compared together with the documents that it leaves. */
export async function compareWrites(mongo: Db, random: Random, tally: Tally): Promise<void> {
  const db = open();
  const [plain, indexed] = createOurs(db, random);
  for (let count = 0; count < CALL_COUNT; count++) {
    const documents = random.list(random.pick([1, 1, 3]), () => drawDocument(random));
    const write = drawWrite(random, documents[0]);
    const theirs = await fillTheirs(mongo, documents);
    const expected = await outcomeOf(async () => [
      await write.theirs(theirs),
      (await theirs.find().toArray()).map((found) => entryOf(found).value),
    ]);
    const run = (collection: Collection): unknown => {
      collection.deleteMany({});
      collection.insertMany(documents);
      return [write.ours(collection), collection.find().map(({ value }) => value)];
    };
    const input = { ...write.input, documents };
    const actual = await outcomeOf(() => run(plain));
    tally.compare(input, actual, expected, () => explain(input, actual, expected));
    tally.compare({ ...input, indexes: indexed.indexes() }, await outcomeOf(() => run(indexed)), actual);
  }
  tally.compare({ call: 'check' }, { value: db.check().problems }, { value: [] });
  db.close();
}
