// The differences from MongoDB that are meant. Each has a row with the same subject in the table of docs/guide/queries.md.
import { pathsOf } from './draw-updates.js';
import type { Document } from './draw-values.js';
import { agree, type Outcome } from './tally.js';

/** A call on which the two sides differ. */
interface Case {
  readonly filter: Document;
  readonly update: Document;
  readonly sort: Document;
  readonly fields: Document;
  readonly upsert: boolean;
  readonly ours: Outcome;
  readonly theirs: Outcome;
}

const DIFFERENCES: Record<string, (each: Case) => boolean> = {
  'Accepted here': ({ ours, theirs, update }) =>
    'value' in ours &&
    (fails(
      theirs,
      /parallel arrays|top level operator: \$not|without a top-level field name|\$expr is not allowed|\$bit to a value of non-integral/,
    ) ||
      (fails(theirs, /created? a conflict/) && pathsOf(update).some(isPositional)) ||
      ('error' in theirs && Object.keys(update.$setOnInsert ?? {}).some(isPositional))),
  'A number in a path': ({ filter }) => namesIn(filter).some((name) => /\.\d/.test(name)),
  'Sorting through arrays': ({ sort, fields }) =>
    Object.keys(sort).some((path) => path.includes('.') && fields[path] === 1),
  'The positional `$`': ({ ours, filter, update, fields }) =>
    (Object.keys(fields).some(isPositional) && namesIn(filter).filter((name) => name[0] === '$').length > 1) ||
    pathsOf(update).some(
      (path) => /\.\$(\.|$)/.test(path) && Object.keys(filter).filter((name) => name[0] === path[0]).length > 1,
    ) ||
    fails(ours, /Give the filter a condition on that array|can only stand for the first array/),
  Upserts: ({ filter, upsert }) => upsert && namesIn(filter).some((name) => ['$in', '$or', '$all'].includes(name)),
  '`modified`': ({ ours, theirs }) => agree(withoutModified(ours), withoutModified(theirs)),
};

function fails(outcome: Outcome, message: RegExp): boolean {
  return 'error' in outcome && message.test(outcome.error);
}

function isPositional(path: string): boolean {
  return path.includes('.$');
}

function withoutModified(outcome: Outcome): Outcome {
  if (!('value' in outcome) || !Array.isArray(outcome.value) || outcome.value[0]?.modified === undefined)
    return outcome;
  return { value: [outcome.value[0].matched, outcome.value[1]] };
}

/** All field names in a value, at any depth. */
function namesIn(value: unknown): string[] {
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([name, field]) => [name, ...namesIn(field)]);
}

/** Returns the subject of the documented difference that accounts for two outcomes, if one does. */
export function explain(input: Document, ours: Outcome, theirs: Outcome): string | undefined {
  const { filter, update = {}, sort = {}, fields = {}, upsert = false } = input;
  const each = { filter, update, sort, fields, upsert, ours, theirs } as Case;
  return Object.keys(DIFFERENCES).find((subject) => DIFFERENCES[subject](each));
}
