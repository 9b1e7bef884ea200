import { callScript } from '../../child.js';
import { freshPath } from '../../files.js';
import { expectAgreement, type Figures, mapValues, median } from '../../race.js';
import type { fillResident } from '../../scripts/fill-resident.js';
import type { useResident } from '../../scripts/use-resident.js';
import { contendersOf, type Sample } from '../../targets.js';
import type { Workbench } from './workbench.js';

const ROUNDS = 3;

type Run = Awaited<ReturnType<typeof useResident>>;

/** NeDB and LokiJS. Every turn is a new process, since memory and the time to open are what set them apart. */
export async function resident({ name: subject, set }: Workbench): Promise<Sample[]> {
  if (set.hasDottedNames) return [];
  const files = contendersOf('residentFilter').map((engine) => ({ engine, setName: subject, path: freshPath() }));
  for (const file of files) await callScript<typeof fillResident>('fill-resident', file);
  const runs = Object.fromEntries(files.map(({ engine }): [string, Run[]] => [engine, []]));
  for (let round = 0; round < ROUNDS; round++) {
    for (const file of files) runs[file.engine].push(await callScript<typeof useResident>('use-resident', file));
    expectAgreement(mapValues(runs, (list) => list[round].digest));
  }
  const medians = (pick: (run: Run) => number): Figures => mapValues(runs, (list) => median(list.map(pick)));
  return [
    { topic: 'residentFilter', subject, figures: medians((run) => run.filterTime) },
    { topic: 'residentOpen', subject, figures: medians((run) => run.openTime) },
    { topic: 'residentMemory', subject, figures: medians((run) => run.peak) },
  ];
}
