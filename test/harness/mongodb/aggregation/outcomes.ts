// Makes two outcomes comparable where MongoDB promises no order, and no last digit.
import { inspect } from 'node:util';
import type { Outcome } from '../tally.js';

const SIGNIFICANT_DIGITS = 14;

export function mapOutcome(outcome: Outcome, change: (value: unknown) => unknown): Outcome {
  return 'value' in outcome ? { value: change(outcome.value) } : outcome;
}

export function unordered(value: unknown): unknown {
  if (!Array.isArray(value)) return value;
  const textOf = (element: unknown): string => inspect(element, { depth: null, sorted: true });
  return value.toSorted((left, right) => (textOf(left) < textOf(right) ? -1 : 1));
}

/** For results of `pow`, `log` and running means, whose last bits depend on the library and the order of operations. */
export function roughly(value: unknown): unknown {
  return typeof value === 'number' ? Number(value.toPrecision(SIGNIFICANT_DIGITS)) : value;
}
