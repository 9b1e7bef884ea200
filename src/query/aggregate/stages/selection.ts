// The stages that pass documents on unchanged. At the start of a pipeline the query planner does their work instead.

import { buildObject, type ChainBuilder } from '../../../chain/build.js';
import type { WorkSpace } from '../../../engine/work-space.js';
import { isMembers } from '../../../json/value/members.js';
import { ExternalSorter } from '../../../spill/external-sorter.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { compareValues } from '../../../values/order.js';
import { oidName, parsePath } from '../../../values/path.js';
import { sizeOf } from '../../../values/size.js';
import { namesAt } from '../../arguments/operand.js';
import { directionAt, type SortKey } from '../../arguments/sort.js';
import { compileExpression } from '../../expression/compile.js';
import { namedOperands } from '../../expression/core/call.js';
import { parseFieldPath } from '../../expression/core/field-path.js';
import { FieldReader } from '../../expression/core/field-reader.js';
import { FieldSet } from '../../expression/core/field-set.js';
import { asKind, COUNT, integerIn } from '../../expression/core/kinds.js';
import { Row } from '../../expression/core/row.js';
import type { Scope } from '../../expression/core/scope.js';
import { randomFraction } from '../../expression/operators/math.js';
import { allOf } from '../../filter/condition.js';
import { parseQuery } from '../../filter/parse.js';
import { fieldsTestedBy, plainMatcher } from '../../filter/plain-matcher.js';
import { fieldsOnPath, sortValueInRow } from '../../filter/plain-paths.js';
import { type Sink, type Stage, type StageContext, streaming } from '../run/stage.js';
import { withField } from './reshaping.js';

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

/** An order of documents, as `$sort` gives it. */
export interface Ordering {
  readonly keys: readonly SortKey[];
  /** What `valuesOf` reads, as an expression would. */
  readonly needs: FieldSet;
  /** Returns a new array with the row's value for each key, and `spare` empty places behind them. */
  valuesOf(row: Row, spare: number): unknown[];
  /** Compares such arrays, and ignores what has been appended to them. */
  compare(left: readonly unknown[], right: readonly unknown[]): number;
}

export function parseOrdering(operand: unknown, place: ErrorLocation, scope: Scope): Ordering {
  const { collation } = scope;
  if (!isMembers(operand) || Object.keys(operand).length === 0) {
    throw place.refuse('this must be an object with at least one path, such as { age: -1, name: 1 }');
  }
  const keys = namesAt(operand, place).map((name): SortKey => {
    const inner = place.under(name);
    parseFieldPath(name, inner);
    return {
      subject: name === oidName() ? 'oid' : parsePath(name, inner),
      direction: directionAt(operand[name], inner),
    };
  });
  const needs = FieldSet.union(keys.map(({ subject }) => fieldsOnPath(subject)));
  const paths = Object.keys(operand).map((name) => compileExpression(`$${name}`, place.under(name), scope).evaluate);
  const reader = new FieldReader(needs);
  const built = (row: Row): Row => {
    const { cursor, joined } = row;
    if (cursor === undefined) return row;
    const builder = row.builder as ChainBuilder;
    const own = reader.read(builder, cursor);
    return new Row(joined ? withField(own, [joined.name], buildObject(builder, joined.root)) : own, row.oid);
  };
  return {
    keys,
    needs,
    valuesOf(row, spare) {
      const values = new Array<unknown>(keys.length + spare);
      for (let index = 0; index < keys.length; index++) {
        // A sort and an expression see the same value, unless the path meets an array.
        const value = paths[index](row) ?? null;
        values[index] = Array.isArray(value) ? sortValueInRow(built(row), keys[index], collation) : value;
      }
      return values;
    },
    compare(left, right) {
      for (let index = 0; index < keys.length; index++) {
        const order = compareValues(left[index], right[index], collation);
        if (order !== 0) return order * keys[index].direction;
      }
      return 0;
    },
  };
}

export function parseSort(operand: unknown, place: ErrorLocation, { scope, space }: StageContext): Stage {
  const ordering = parseOrdering(operand, place, scope);
  const directions = Object.keys(operand as object).map((name, index) => [name, ordering.keys[index].direction]);
  return {
    name: '$sort',
    query: { kind: 'sort', given: Object.fromEntries(directions) },
    plan: (needed, wanted) => ({
      reads: ordering.needs,
      copies: needed,
      open: (next) => sortingSink(ordering, wanted, space, next),
    }),
  };
}

/** A sample is the start of a random order. */
export function parseSample(operand: unknown, place: ErrorLocation, { scope, space }: StageContext): Stage {
  const size = asKind(COUNT, namedOperands(operand, place, ['size']).size, place.under('size'));
  const shuffle: Sorting = {
    valuesOf: () => [randomFraction()],
    compare: (left, right) => (left[0] as number) - (right[0] as number),
  };
  scope.chance.useCount++;
  return {
    name: '$sample',
    plan: (needed, wanted) => ({
      reads: FieldSet.NONE,
      copies: needed,
      open: (next) => sortingSink(shuffle, Math.min(size, wanted), space, next),
    }),
  };
}

type Sorting = Pick<Ordering, 'valuesOf' | 'compare'>;

function sortingSink({ valuesOf, compare }: Sorting, wanted: number, space: WorkSpace, next: Sink): Sink {
  // An item is the values to sort by, and then the document, its oid and its score.
  const sorter = new ExternalSorter<unknown[]>(space, compare, sizeOf, wanted);
  return {
    push(row) {
      const values = valuesOf(row, 0);
      if (sorter.threshold === undefined || compare(values, sorter.threshold) < 0) {
        sorter.add([...values, row.value, row.oid, row.score ?? null]);
      }
      return true;
    },
    end() {
      const row = new Row();
      for (const item of sorter.sorted()) {
        const [value, oid, score] = item.slice(-3) as [unknown, number, number | null];
        if (!next.push(row.hold(value, oid, score ?? undefined))) break;
      }
      sorter.close();
      next.end();
    },
  };
}
