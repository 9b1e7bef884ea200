import type { Db } from 'mongodb';
import { type Collection, open, type Pipeline } from '../../../src/index.js';
import type { Random } from '../simulator/random.js';
import { fillTheirs, type Theirs } from './collections.js';
import { Neighbourhood } from './draw-places.js';
import type { Document } from './draw-values.js';
import { outcomeOf, type Tally } from './tally.js';

const DOCUMENT_COUNT = 60;
const CALL_COUNT = 24;

interface Call {
  readonly input: Document;
  ours(collection: Collection): unknown;
  theirs(collection: Theirs): Promise<unknown>;
}

/** MongoDB leaves the order of equal distances open. Only the polygons around the point tie, and they come first. */
function byDistance(results: Document[]): unknown {
  const rounded = results.map(({ _id, d }) => [Number((d as number).toPrecision(6)), _id as number]);
  return [...rounded.filter(([d]) => d === 0).sort((left, right) => left[1] - right[1]), ...rounded.filter(([d]) => d)];
}

function drawCall(random: Random, area: Neighbourhood, plain: Collection): Call {
  const others = random.chance(0.3) ? { kind: random.below(2) } : {};
  if (random.chance(0.2)) {
    const pipeline = [{ $geoNear: { ...area.geoNear(), key: 'place', distanceField: 'd', query: others } }];
    return {
      input: { pipeline },
      ours: (collection) => byDistance(collection.aggregate(pipeline as Pipeline)),
      theirs: async (collection) => byDistance(await collection.aggregate(pipeline).toArray()),
    };
  }
  const isNear = random.chance(0.25);
  const place = isNear ? area.near() : area.test();
  const [operand] = Object.values(place) as Document[];
  const tied = isNear ? plain.find({ place: { $geoIntersects: { $geometry: operand.$geometry ?? operand } } }) : [];
  const filter = { place, ...others, _id: { $nin: tied.slice(1).map(({ oid }) => oid) } };
  const options = isNear ? { limit: 1 + random.size(DOCUMENT_COUNT) } : { sort: { _id: 1 as const } };
  return {
    input: { filter, options },
    ours: (collection) => collection.find(filter, options).map(({ oid }) => oid),
    theirs: async (collection) => (await collection.find(filter, options).toArray()).map(({ _id }) => _id),
  };
}

/** MongoDB always has its index, which `$near` needs there. Here each call runs with an index and without. */
export async function comparePlaces(mongo: Db, random: Random, tally: Tally): Promise<void> {
  const area = new Neighbourhood(random);
  const documents = random.list(DOCUMENT_COUNT, (index) => ({
    _id: index + 1,
    kind: random.below(2),
    ...(random.chance(0.95) && { place: area.place() }),
  }));
  const theirs = await fillTheirs(mongo, documents, 'places');
  await theirs.createIndex({ place: '2dsphere' });
  const db = open();
  const [plain, indexed] = [db.collection('plain'), db.collection('indexed')];
  indexed.createIndex(random.chance(0.7) ? { place: '2dsphere' } : { kind: 1, place: '2dsphere' });
  plain.insertMany(documents);
  indexed.insertMany(documents);
  for (const call of random.list(CALL_COUNT, () => drawCall(random, area, plain))) {
    const actual = await outcomeOf(() => call.ours(plain));
    tally.compare(call.input, actual, await outcomeOf(() => call.theirs(theirs)));
    tally.compare({ ...call.input, indexes: indexed.indexes() }, await outcomeOf(() => call.ours(indexed)), actual);
  }
  db.close();
}
