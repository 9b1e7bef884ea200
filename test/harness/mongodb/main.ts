// Runs the same seeded random calls here and on a real MongoDB server, and compares the results.
// A difference fails the run unless the manual lists it: npm run test:mongodb -- [suite…] [--seed <n>] [--rounds <n>]

import { randomInt } from 'node:crypto';
import { parseArgs } from 'node:util';
import type { Db } from 'mongodb';
import { Random } from '../simulator/random.js';
import { compareExpressions } from './aggregation/expressions.js';
import { comparePipelines } from './aggregation/pipelines.js';
import { compareStoring } from './aggregation/storing.js';
import { comparePlaces } from './places.js';
import { compareReads } from './reads.js';
import { SCRIPTED, SERVED_SUITES } from './served/suites.js';
import { withTwins } from './served/twins.js';
import { withMongod } from './server.js';
import { Tally } from './tally.js';
import { compareWrites } from './writes.js';

/** One round draws its own data, and should take about a tenth of a second. */
type Round = (mongo: Db, random: Random, tally: Tally) => Promise<void>;

const SUITES: Record<string, Round> = {
  reads: compareReads,
  writes: compareWrites,
  expressions: compareExpressions,
  pipelines: comparePipelines,
  storing: compareStoring,
  places: comparePlaces,
};

const ALL = [...Object.keys(SUITES), ...Object.keys(SERVED_SUITES)];

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { seed: { type: 'string', default: '1' }, rounds: { type: 'string', default: '60' } },
});
const firstSeed = values.seed === 'random' ? randomInt(2 ** 30) : Number(values.seed);
const rounds = Number(values.rounds);
const names = positionals.length > 0 ? positionals : ALL;
if (!Number.isInteger(firstSeed) || !(rounds > 0) || !names.every((name) => ALL.includes(name))) {
  console.error(`Usage: npm run test:mongodb -- [${ALL.join(' | ')}] [--seed <n> | random] [--rounds <n>]`);
  process.exit(2);
}

await withMongod((mongo, uri) =>
  withTwins(uri, async (twins) => {
    const { version } = await mongo.admin().serverInfo();
    console.log(`MongoDB ${version}, seeds ${firstSeed} to ${firstSeed + rounds - 1}`);
    for (const name of names) {
      const tally = new Tally(name);
      for (let seed = firstSeed; seed < firstSeed + (name === SCRIPTED ? 1 : rounds); seed++) {
        const random = new Random(seed);
        await (name in SUITES ? SUITES[name](mongo, random, tally) : SERVED_SUITES[name](twins, random, tally));
      }
      console.log(tally.summary);
      if (tally.differenceCount > 0) process.exitCode = 1;
    }
  }),
);
