import { callScript } from '../../child.js';
import { DEFAULT_CACHE_BYTES } from '../../engines/engine.js';
import { MEGABYTE } from '../../files.js';
import type { grow, Variant } from '../../scripts/grow.js';
import { scaled } from '../../settings.js';
import { ALLOWED, LESS_DATA, OURS, type Sample } from '../../targets.js';

const ALLOWED_MEGABYTES = DEFAULT_CACHE_BYTES / MEGABYTE + 150;

async function series(counts: number[], variant: Variant): Promise<Sample[]> {
  const samples: Sample[] = [];
  let smallest: ReturnType<typeof grow> | undefined;
  for (const count of counts.map(scaled)) {
    const subject = `${count.toLocaleString('en')}${variant === 'plain' ? '' : `, ${variant}`}`;
    const run = await callScript<typeof grow>('grow', { count, variant });
    samples.push({ topic: 'growthMemory', subject, figures: { [OURS]: run.peak, [ALLOWED]: ALLOWED_MEGABYTES } });
    if (smallest) {
      samples.push(
        { topic: 'growthOpen', subject, figures: { [OURS]: run.openTime, [LESS_DATA]: smallest.openTime } },
        { topic: 'growthInsert', subject, figures: { [OURS]: run.insertTime, [LESS_DATA]: smallest.insertTime } },
      );
    }
    smallest ??= run;
  }
  return samples;
}

export async function growth(): Promise<Sample[]> {
  return [
    ...(await series([1e5, 1e6, 1e7], 'plain')),
    ...(await series([1e5, 1e6, 1e7], 'indexed')),
    ...(await series([1e5, 1e6], 'own keys')),
  ];
}
