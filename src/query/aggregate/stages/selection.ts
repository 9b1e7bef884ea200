// The stages that pass documents on unchanged. At the start of a pipeline the query planner does their work instead.

import { isMembers } from '../../../json/value/members.js';
import { ExternalSorter } from '../../../spill/external-sorter.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { compareValues } from '../../../values/order.js';
import { OID_NAME, parsePath } from '../../../values/path.js';
import { sizeOf } from '../../../values/size.js';
import { namesAt } from '../../arguments/operand.js';
import { directionAt, type SortKey } from '../../arguments/sort.js';
import { parseFieldPath } from '../../expression/core/field-path.js';
import { FieldSet } from '../../expression/core/field-set.js';
import { asKind, integerIn } from '../../expression/core/kinds.js';
import { Row } from '../../expression/core/row.js';
import { allOf } from '../../filter/condition.js';
import { parseQuery } from '../../filter/parse.js';
import { fieldsTestedBy, plainMatcher } from '../../filter/plain-matcher.js';
import { fieldsOnPath, sortValueInRow } from '../../filter/plain-paths.js';
import { type Sink, type Stage, type StageContext, streaming } from '../run/stage.js';

export function parseMatch(given: unknown, place: ErrorLocation, { scope }: StageContext): Stage {
  if (!isMembers(given)) throw place.refuse('this must be a filter. Write an object, such as { age: 18 }');
  const parts = namesAt(given, place).map((name) => {
    const uses = scope.useCount;
    return { condition: parseQuery({ [name]: given[name] }, place, () => scope), isFixed: scope.useCount === uses };
  });
  const condition = allOf(parts.map((part) => part.condition));
  const fixed = allOf(parts.flatMap((part) => (part.isFixed ? [part.condition] : [])));
  return {
    name: '$match',
    query: { kind: 'match', filter: { condition, fixed, given } },
    plan(needed) {
      const matches = plainMatcher(condition, scope.collation);
      return {
        reads: FieldSet.NONE,
        copies: FieldSet.union([needed, fieldsTestedBy(condition)]),
        open: (next) => streaming(next, (row) => !matches(row) || next.push(row)),
      };
    },
  };
}

export function parseSkip(operand: unknown, place: ErrorLocation): Stage {
  const count = asKind(integerIn(0, 2 ** 63, 'a whole number from 0 on'), operand, place);
  return counting('skip', count, (next) => {
    let left = count;
    return (row) => left-- > 0 || next.push(row);
  });
}

export function parseLimit(operand: unknown, place: ErrorLocation): Stage {
  const count = asKind(integerIn(1, 2 ** 63, 'a whole number from 1 on'), operand, place);
  return counting('limit', count, (next) => {
    let left = count;
    return (row) => next.push(row) && --left > 0;
  });
}

function counting(kind: 'skip' | 'limit', count: number, pushTo: (next: Sink) => Sink['push']): Stage {
  return {
    name: `$${kind}`,
    query: { kind, count },
    plan: (needed) => ({ reads: FieldSet.NONE, copies: needed, open: (next) => streaming(next, pushTo(next)) }),
  };
}

export function parseSort(operand: unknown, place: ErrorLocation, context: StageContext): Stage {
  if (!isMembers(operand) || Object.keys(operand).length === 0) {
    throw place.refuse('this must be an object with at least one path, such as { age: -1, name: 1 }');
  }
  const keys = namesAt(operand, place).map((name): SortKey => {
    const inner = place.under(name);
    parseFieldPath(name, inner);
    return {
      subject: name === OID_NAME ? 'oid' : parsePath(name, inner),
      direction: directionAt(operand[name], inner),
    };
  });
  return {
    name: '$sort',
    query: {
      kind: 'sort',
      given: Object.fromEntries(Object.keys(operand).map((name, index) => [name, keys[index].direction])),
    },
    plan: (needed, wanted) => ({
      reads: FieldSet.NONE,
      copies: FieldSet.union([needed, ...keys.map(({ subject }) => fieldsOnPath(subject))]),
      open: (next) => sortingSink(keys, wanted, context, next),
    }),
  };
}

/** The document, its oid, its score, and then its value for each key of the sort. */
type Sortable = [value: unknown, oid: number, score: number | null, ...keys: unknown[]];
const FIRST_KEY = 3;

function sortingSink(keys: readonly SortKey[], wanted: number, { scope, space }: StageContext, next: Sink): Sink {
  const { collation } = scope;
  const compare = (left: Sortable, right: Sortable): number => {
    for (let index = 0; index < keys.length; index++) {
      const order = compareValues(left[FIRST_KEY + index], right[FIRST_KEY + index], collation);
      if (order !== 0) return order * keys[index].direction;
    }
    return 0;
  };
  const sorter = new ExternalSorter(space, compare, sizeOf, wanted);
  return {
    push(row) {
      const item: Sortable = [
        row.value,
        row.oid,
        row.score ?? null,
        ...keys.map((key) => sortValueInRow(row, key, collation)),
      ];
      if (sorter.threshold === undefined || compare(item, sorter.threshold) < 0) sorter.add(item);
      return true;
    },
    end() {
      const row = new Row();
      for (const [value, oid, score] of sorter.sorted())
        if (!next.push(row.hold(value, oid, score ?? undefined))) break;
      sorter.close();
      next.end();
    },
  };
}
