import type { QueryPath } from '../../values/path.js';
import { conjunctsOf } from '../filter/condition.js';
import type { Query } from './plan.js';

/** A shorter scan is not worth the upkeep of an index. */
const MIN_SCANNED = 1000;
const MAX_PATHS = 4;

/** The index that would serve a query which scans. Its paths are those of equality, then of the sort, then of a range. */
export function suggestIndex(
  { documents, condition, collation, ordering }: Query,
  scanned: number,
): { suggestedIndex?: Record<string, number> } {
  if (scanned < MIN_SCANNED || collation.kind !== 'binary') return {};
  const pathsWith = (kind: string): [QueryPath, number][] =>
    conjunctsOf(condition).flatMap((each): [QueryPath, number][] =>
      each.kind === 'clause' && typeof each.subject !== 'string' && each.test.kind === kind ? [[each.subject, 1]] : [],
    );
  const sorted = (ordering?.keys ?? [])
    .filter(({ near }) => near === undefined)
    .map(({ subject, direction }): [QueryPath, number] => [subject, direction]);
  const columns = new Map<string, number>();
  for (const [path, direction] of [...pathsWith('oneOf'), ...sorted, ...pathsWith('compare').slice(0, 1)]) {
    if (path.tokens.length > 0 && columns.size < MAX_PATHS && !columns.has(nameOf(path)))
      columns.set(nameOf(path), direction);
  }
  const [first] = columns.keys();
  // Where the planner has passed over such an index, the scan is the cheaper way.
  const isPassedOver = documents.entry?.indexes.some(({ paths, filter }) => filter === null && paths[0] === first);
  return first === undefined || isPassedOver ? {} : { suggestedIndex: Object.fromEntries(columns) };
}

/** A dotted path, unless that would be read in another way or, as a number, lose its place among the keys. */
function nameOf({ id, tokens }: QueryPath): string {
  return tokens.every(({ name }) => /^[\p{L}_][^.]*$/u.test(name)) ? tokens.map(({ name }) => name).join('.') : id;
}
