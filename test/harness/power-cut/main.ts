// Opens the images that a power cut could leave on the disk: npm run power-cut -- [--long] [--seed n]
// It needs Linux and a C compiler.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { BadImage, Trial } from './trial.js';

const SOURCE = fileURLToPath(new URL('recorder.c', import.meta.url));
const { values: flags } = parseArgs({ options: { long: { type: 'boolean' }, seed: { type: 'string' } } });
const [trialCount, imagesPerTrial] = flags.long ? [50, 200] : [3, 60];
const firstSeed = Number(flags.seed ?? randomInt(2 ** 20));

const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'pagechain-power-cut-')));
const recorder = join(scratch, 'recorder.so');
execFileSync('cc', ['-shared', '-fPIC', '-O2', '-o', recorder, SOURCE, '-ldl', '-lpthread'], { stdio: 'inherit' });

const counts = new Map<string, number>();
for (let seed = firstSeed; seed < firstSeed + trialCount; seed++) {
  const trial = new Trial(scratch, seed);
  await trial.record(recorder);
  for (const name of trial.cut(imagesPerTrial)) counts.set(name, (counts.get(name) ?? 0) + 1);
  if (flags.long) console.error(`${(seed - firstSeed + 1) * imagesPerTrial} images so far`);
  if (seed > firstSeed) continue;
  // The control: on a disk that ignores the log's syncs, this test must find a loss.
  assert.throws(() => trial.cut(imagesPerTrial, /^db-wal$/), BadImage, 'The control has found no bad image');
}
rmSync(scratch, { recursive: true });
const places = [...counts].map(([name, count]) => `${count} in ${name}`).join(', ');
console.log(
  `${trialCount * imagesPerTrial} images from seed ${firstSeed} on (${places}): none is bad, and the control fails`,
);
