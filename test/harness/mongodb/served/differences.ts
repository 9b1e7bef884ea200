// What the server may do in another way than MongoDB. Each subject must be a row of the manual's page on the server.
import { readFileSync } from 'node:fs';
import { mapOutcome } from '../aggregation/outcomes.js';
import { explain } from '../differences.js';
import type { Document } from '../draw-values.js';
import { agree, type Outcome } from '../tally.js';

const PAGE = readFileSync(new URL('../../../../docs/guide/mongodb.md', import.meta.url), 'utf8');

/** The subject, if the page has a row for it. */
export function listed(subject: string | undefined): string | undefined {
  return PAGE.includes(`\n| ${subject} |`) ? subject : undefined;
}

/** Turns each number of Extended JSON, except for a decimal, into a plain one. */
export function withPlainNumbers(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withPlainNumbers);
  if (typeof value !== 'object' || value === null) return value;
  const { $numberInt, $numberLong, $numberDouble } = value as Document;
  const number = $numberInt ?? $numberLong ?? $numberDouble;
  if (number !== undefined) return Number(number) + 0;
  return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, withPlainNumbers(field)]));
}

export function differsInNumberTypes(ours: Outcome, theirs: Outcome): boolean {
  return agree(mapOutcome(ours, withPlainNumbers), mapOutcome(theirs, withPlainNumbers));
}

export function explainServed(input: Document, ours: Outcome, theirs: Outcome): string | undefined {
  const isComputed = Array.isArray(input.update) || 'pipeline' in input;
  if (isComputed && differsInNumberTypes(ours, theirs)) return listed('Types of computed numbers');
  return listed(explain(input, ours, theirs));
}
