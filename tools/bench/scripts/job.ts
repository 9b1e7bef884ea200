import { serve } from '../child.js';
import { setMeasures, singleMeasures } from '../measures/catalog.js';
import { Workbench } from '../measures/sets/workbench.js';
import type { Job } from '../plan.js';
import type { Sample } from '../targets.js';

export interface Outcome {
  samples: Sample[];
  failures: string[];
}

/** A measure that throws is reported, and the others go on. */
export async function runJob({ measures, setName }: Job): Promise<Outcome> {
  const outcome: Outcome = { samples: [], failures: [] };
  const bench = setName === undefined ? undefined : new Workbench(setName);
  for (const name of measures) {
    const label = bench ? `${name} on ${bench.name}` : name;
    const start = performance.now();
    try {
      outcome.samples.push(...(await (bench ? setMeasures[name](bench) : singleMeasures[name]())));
      console.error(`${label}: ${((performance.now() - start) / 1000).toFixed(1)} s`);
    } catch (error) {
      console.error(`${label}:`, error);
      outcome.failures.push(`${label}: ${error}`);
    }
  }
  return outcome;
}

await serve(runJob);
