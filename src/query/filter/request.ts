import type { Members } from '../../json/value/members.js';
import { EVERYTHING, type Selection, selectionOf } from '../arguments/options.js';
import type { SortKey } from '../arguments/sort.js';
import { type Condition, conjunctsOf } from './condition.js';
import { FILTER, parseFilter } from './parse.js';

/** Checks the filter and the options of a call whose results have an order. Without a sort, `$near` gives it. */
export function parseFind(
  filter: unknown,
  options: Members | undefined,
): { condition: Condition; selection: Selection } {
  const selection = options === undefined ? EVERYTHING : selectionOf(options);
  const condition = parseFilter(filter, selection.collation);
  const near = nearKeyOf(condition);
  return { condition, selection: near === undefined ? selection : selectionOf(options ?? {}, [near]) };
}

function nearKeyOf(condition: Condition): SortKey | undefined {
  let key: SortKey | undefined;
  for (const each of conjunctsOf(condition)) {
    if (each.kind !== 'clause' || each.test.kind !== 'place' || each.test.near === undefined) continue;
    if (key !== undefined) throw FILTER.refuse('the results can be near only one point. Use $geoWithin for the others');
    key = { subject: each.subject as SortKey['subject'], direction: 1, near: each.test.near };
  }
  return key;
}
