// What the server may do in another way than MongoDB. Each subject must be a row of the manual's page on the server.
import { readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import { Code, Decimal128, Double, MinKey } from 'mongodb';
import { mapOutcome } from '../aggregation/outcomes.js';
import { explain } from '../differences.js';
import type { Document } from '../draw-values.js';
import { agree, type Outcome } from '../tally.js';

const PAGE = readFileSync(new URL('../../../../docs/guide/mongodb.md', import.meta.url), 'utf8');

/** The subject, if the page has a row for it. */
export function listed(subject: string | undefined): string | undefined {
  return PAGE.includes(`\n| ${subject} |`) ? subject : undefined;
}

/** Turns each number of Extended JSON into a plain one. */
export function withPlainNumbers(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withPlainNumbers);
  if (typeof value !== 'object' || value === null) return value;
  const { $numberInt, $numberLong, $numberDouble } = value as Document;
  const number = $numberInt ?? $numberLong ?? $numberDouble;
  if (number !== undefined) return Number(number) + 0;
  return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, withPlainNumbers(field)]));
}

interface Case {
  /** The pipeline as text, or nothing for a call that has none. */
  readonly stages: string;
  /** The values of the documents' fields, with the elements of their arrays. */
  readonly values: readonly unknown[];
  readonly ours: Outcome;
  readonly theirs: Outcome;
}

const IN_PIPELINES: Record<string, (each: Case) => boolean> = {
  'Types of computed numbers': ({ stages, values, ours, theirs }) =>
    agree(mapOutcome(ours, withPlainNumbers), mapOutcome(theirs, withPlainNumbers)) ||
    (stages.includes('$type') && values.some((value) => value instanceof Double)) ||
    (/granularity|expMovingAvg/.test(stages) && values.some((value) => value instanceof Decimal128)),
  Rounding: ({ stages }) => /7\.77.*E192/s.test(stages),
  'Rare types': ({ stages, values }) =>
    (/\$sort|\$lookup/.test(stages) && values.some((value) => value instanceof MinKey || value instanceof Code)) ||
    (stages.includes('$graphLookup') && inspect(values, { depth: null }).includes('BSONRegExp')) ||
    (stages.includes('$group') && values.some((value) => value instanceof Code)),
  'Constants that fail': ({ ours, theirs }) =>
    'value' in theirs && 'error' in ours && /^In the update.*must be an array, but it is -?\d/.test(ours.error),
};

export function explainServed(input: Document, ours: Outcome, theirs: Outcome): string | undefined {
  const pipeline = Array.isArray(input.update) ? input.update : input.pipeline;
  const values = ((input.documents ?? []) as Document[]).flatMap((document) => Object.values(document).flat());
  const each = {
    stages: inspect(pipeline, { depth: null, breakLength: Number.POSITIVE_INFINITY }),
    values,
    ours,
    theirs,
  };
  const subject = pipeline && Object.keys(IN_PIPELINES).find((name) => IN_PIPELINES[name](each));
  return listed((subject as string | undefined) ?? explain(input, ours, theirs));
}
