import type { Db } from 'mongodb';
import { open, type Pipeline } from '../../../../src/index.js';
import type { Random } from '../../simulator/random.js';
import { fillTheirs } from '../collections.js';
import { type Document, drawDocument, NAMES } from '../draw-values.js';
import { type Outcome, outcomeOf, type Tally } from '../tally.js';

const DOCUMENT_COUNT = 6;
const PIPELINE_COUNT = 6;

function drawWrite(random: Random): Document {
  if (random.chance(0.25)) return { $out: random.pick(['target', 'things']) };
  if (random.chance(0.1)) return { $merge: 'target' };
  const name = random.pick(NAMES);
  const pipelines = [
    { whenMatched: [{ $set: { [name]: `$$new.${random.pick(NAMES)}` } }] },
    {
      whenMatched: [{ $unset: name }, { $set: { seen: ['$$given', `$${random.pick(NAMES)}`] } }],
      let: { given: '$a' },
    },
  ];
  const modes = ['replace', 'keepExisting', 'merge', 'fail'].map((whenMatched) => ({ whenMatched }));
  const whenNotMatched = random.pick([{}, ...['insert', 'discard', 'fail'].map((mode) => ({ whenNotMatched: mode }))]);
  return { $merge: { into: 'target', on: '_id', ...random.pick([{}, ...modes, ...pipelines]), ...whenNotMatched } };
}

/** Runs `$out` and `$merge`, and compares what the collections hold afterwards. */
export async function compareStoring(mongo: Db, random: Random, tally: Tally): Promise<void> {
  for (let round = 0; round < PIPELINE_COUNT; round++) {
    const contents = { things: 0, target: random.pick([0, 3, DOCUMENT_COUNT]) };
    const db = open();
    const documents: Document = {};
    for (const [name, offset] of Object.entries(contents)) {
      const list = random.list(DOCUMENT_COUNT, (index) => ({ _id: offset + index + 1, ...drawDocument(random) }));
      documents[name] = list;
      await fillTheirs(mongo, list, name);
      db.collection(name).createIndex('_id', { primary: true });
      db.collection(name).insertMany(list);
    }
    const before = random.pick([
      [],
      [{ $match: { _id: { $gt: random.below(7) } } }],
      [{ $group: { _id: { $mod: ['$_id', 4] }, a: { $sum: 1 } } }],
    ]);
    const pipeline = [...before, drawWrite(random)];
    const both = [{ $sort: { _id: 1 } }, { $unionWith: { coll: 'target', pipeline: [{ $sort: { _id: 1 } }] } }];
    const outcomeWith = (run: (stages: Document[]) => unknown): Promise<Outcome> =>
      outcomeOf(async () => [await run(pipeline), await run(both)]);
    const ours = await outcomeWith((stages) => db.collection('things').aggregate(stages as Pipeline));
    const theirs = await outcomeWith((stages) => mongo.collection('things').aggregate(stages).toArray());
    const isAcceptedHere =
      'error' in theirs && /Combination of \$merge modes|undefined variable: given/.test(theirs.error);
    tally.compare({ pipeline, documents }, ours, theirs, () => (isAcceptedHere ? '`$merge`' : undefined));
    db.close();
  }
}
