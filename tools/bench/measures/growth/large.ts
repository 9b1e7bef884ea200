import { writeFileSync } from 'node:fs';
import { callScript, peakOf } from '../../child.js';
import { readEarthquakes } from '../../data/published.js';
import { forEachLine } from '../../engines/engine.js';
import { discard, freshPath, MEGABYTE, writeText } from '../../files.js';
import type { transfer } from '../../scripts/transfer.js';
import { cliPath, scaled } from '../../settings.js';
import { ALLOWED, LESS_DATA, OURS, type Sample } from '../../targets.js';

const MEGABYTES = 1000;
const ALLOWED_MEGABYTES = { import: 200, export: 200, validate: 150 };

const SCHEMA = {
  type: 'array',
  items: {
    type: 'object',
    required: ['type', 'properties', 'geometry', 'id'],
    properties: {
      type: { const: 'Feature' },
      id: { type: 'string', pattern: '^[a-z]{2}\\w+$' },
      properties: { type: 'object', properties: { mag: { type: ['number', 'null'] }, time: { type: 'integer' } } },
      geometry: { properties: { coordinates: { type: 'array', minItems: 2, items: { type: 'number' } } } },
    },
  },
};

type Step = keyof typeof ALLOWED_MEGABYTES;
type Run = Omit<ReturnType<typeof transfer>, 'count'>;

function* arrayOf(texts: string[], count: number): Generator<string> {
  for (let index = 0; index < count; index++) yield `${index === 0 ? '[' : ',\n'}${texts[index % texts.length]}`;
  yield ']\n';
}

function expectLines(file: string, texts: string[], count: number): void {
  let index = 0;
  forEachLine(file, (line) => {
    if (line !== texts[index++ % texts.length]) throw new Error(`Line ${index} of the export is not what was imported`);
  });
  if (index !== count) throw new Error(`${count} documents were imported, but ${index} exported`);
}

async function validate(file: string): Promise<Run> {
  const schema = freshPath('schema.json');
  writeFileSync(schema, JSON.stringify(SCHEMA));
  const start = performance.now();
  const peak = await peakOf([cliPath(), 'validate', schema, file]);
  return { seconds: (performance.now() - start) / 1000, peak };
}

/** Each step is a process of its own, so that each has its own peak. */
async function runSteps(bytes: number): Promise<Record<Step, Run>> {
  const texts = readEarthquakes().features.map((feature) => JSON.stringify(feature));
  const count = Math.ceil((bytes * texts.length) / texts.join().length);
  const [input, database, output] = [freshPath('array.json'), freshPath(), freshPath('lines.ndjson')];
  writeText(input, arrayOf(texts, count));
  const runs = {
    import: await callScript<typeof transfer>('transfer', { direction: 'import', database, file: input }),
    export: await callScript<typeof transfer>('transfer', { direction: 'export', database, file: output }),
    validate: await validate(input),
  };
  expectLines(output, texts, count);
  [input, database, output].forEach(discard);
  return runs;
}

export async function large(): Promise<Sample[]> {
  const megabytes = scaled(MEGABYTES);
  const tenth = await runSteps((megabytes * MEGABYTE) / 10);
  const whole = await runSteps(megabytes * MEGABYTE);
  return (Object.keys(whole) as Step[]).flatMap((step): Sample[] => {
    const subject = `${step} ${megabytes} MB`;
    return [
      { topic: 'largeTime', subject, figures: { [OURS]: whole[step].seconds, [LESS_DATA]: tenth[step].seconds } },
      { topic: 'largeMemory', subject, figures: { [OURS]: whole[step].peak, [ALLOWED]: ALLOWED_MEGABYTES[step] } },
    ];
  });
}
