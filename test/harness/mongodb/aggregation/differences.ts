// The differences from MongoDB that are meant. Each has a row with the same subject in docs/guide/aggregation.md.
import type { Document } from '../draw-values.js';
import { agree, type Outcome } from '../tally.js';

interface Case {
  readonly expression: Document;
  readonly document: Document;
  readonly ours: Outcome;
  readonly theirs: Outcome;
}

const DIFFERENCES: Record<string, (each: Case) => boolean> = {
  'A small number as a date': ({ expression, ours, theirs }) =>
    'value' in ours &&
    (fails(theirs, /from int to date/) ||
      ('$convert' in expression && ours.value instanceof Date && Math.abs(+ours.value) <= 2 ** 31)),
  'The range of dates': ({ theirs }) =>
    'value' in theirs && theirs.value instanceof Date && Number.isNaN(+theirs.value),
  'An empty `find`': ({ theirs }) =>
    'value' in theirs && typeof theirs.value === 'string' && theirs.value.includes('\ufffd'),
  'The sign of zero': ({ ours, theirs }) =>
    'value' in ours && 'value' in theirs && ours.value === 0 && theirs.value === 0,
  'Rounding beyond 32 bits': ({ expression, ours }) =>
    '$round' in expression && 'value' in ours && ours.value === -2_147_483_650,
  'A missing default of `$zip`': ({ expression, document }) =>
    '$zip' in expression && /"defaults"/.test(JSON.stringify(expression)) && document.f2 === undefined,
  'A null beside a wrong operand': ({ document, expression, ours, theirs }) =>
    agree(ours, { value: null }) && 'error' in theirs && hasNullOperand(expression, document),
};

/** The operands are the fields `$f0`, `$f1` and so on. */
function hasNullOperand(expression: unknown, document: Document): boolean {
  if (typeof expression === 'string')
    return /^\$f\d/.test(expression) && (document[expression.slice(1)] ?? null) === null;
  return Object.values(expression ?? {}).some((operand) => hasNullOperand(operand, document));
}

function fails(outcome: Outcome, message: RegExp): boolean {
  return 'error' in outcome && message.test(outcome.error);
}

export function explainExpression(each: Case): string | undefined {
  return Object.keys(DIFFERENCES).find((subject) => DIFFERENCES[subject](each));
}
