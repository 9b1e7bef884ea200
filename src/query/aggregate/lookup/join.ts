// How a $lookup narrows down the documents of the other collection for one of its own.

import { bsonMode } from '../../../extended/bson-mode.js';
import { isMembers } from '../../../json/value/members.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { isObject } from '../../../values/order.js';
import { oidName, parsePath, type QueryPath } from '../../../values/path.js';
import { compileExpression } from '../../expression/compile.js';
import { NO_ROW } from '../../expression/core/call.js';
import { parseFieldPath } from '../../expression/core/field-path.js';
import { FieldSet } from '../../expression/core/field-set.js';
import type { Row } from '../../expression/core/row.js';
import type { Scope } from '../../expression/core/scope.js';
import { fieldsOnPath, someInRow } from '../../filter/plain-paths.js';
import type { MatchFilter } from '../run/stage.js';

export interface Join {
  /** The path in the other collection. */
  readonly foreign: QueryPath | 'oid';
  /** What `valuesFor` needs of a row. */
  readonly needs: FieldSet;
  /**
   * Returns the values of which a document must have one at `foreign`, as `$in` in a filter means it.
   * With `undefined`, any document may match.
   */
  valuesFor(row: Row): unknown[] | undefined;
}

export function joinPath(text: unknown, place: ErrorLocation): QueryPath | 'oid' {
  parseFieldPath(text, place);
  return text === oidName() ? 'oid' : parsePath(text as string, place);
}

/** The join of `localField` and `foreignField`. A local array stands for its elements, and no value at all for null. */
export function fieldJoin(local: QueryPath | 'oid', foreign: QueryPath | 'oid'): Join {
  return {
    foreign,
    needs: fieldsOnPath(local),
    valuesFor(row) {
      const values: unknown[] = [];
      someInRow(row, local, (value) => {
        if (Array.isArray(value)) for (const element of value) values.push(element);
        else if (value !== undefined) values.push(value);
        return false;
      });
      return values.length === 0 ? [null] : values.filter(isStorable);
    },
  };
}

/**
 * Finds a join in the leading filters of a pipeline: an `$expr` that compares a path with a variable by `$eq` or `$in`.
 * The join may let too many documents through, so the filters must still be applied.
 */
export function expressionJoin(filters: readonly MatchFilter[], place: ErrorLocation, scope: Scope): Join | undefined {
  const expressions = filters.flatMap(({ given }) => conjuncts(given)).flatMap((filter) => conjuncts(filter.$expr));
  for (const { $eq, $in } of expressions) {
    const pairs = Array.isArray($eq) ? [$eq, $eq.toReversed()] : Array.isArray($in) ? [$in] : [];
    for (const [field, variable] of pairs) {
      if (!isPlainPath(field) || typeof variable !== 'string' || !/^\$\$[^A-Z]/.test(variable)) continue;
      const { evaluate } = compileExpression(variable, place, scope);
      const valuesFor = (): unknown[] | undefined => {
        const values = $in === undefined ? [evaluate(NO_ROW) ?? null] : evaluate(NO_ROW);
        // An expression makes one array of a path that passes through arrays, which no filter would find.
        return Array.isArray(values) && !values.some(Array.isArray) ? values.filter(isStorable) : undefined;
      };
      return { foreign: joinPath(field.slice(1), place), needs: FieldSet.NONE, valuesFor };
    }
  }
  return undefined;
}

/** Returns a filter or an expression together with all that its `$and` joins. */
function conjuncts(given: unknown): Record<string, unknown>[] {
  if (!isMembers(given)) return [];
  return [given, ...(Array.isArray(given.$and) ? given.$and.flatMap(conjuncts) : [])];
}

/** A number in a path means one thing to an expression and another to a filter. */
function isPlainPath(text: unknown): text is string {
  return typeof text === 'string' && /^\$[^$]/.test(text) && !/[$./]\d/.test(text);
}

/** A computed NaN or infinity equals no stored value. */
export function isStorable(value: unknown): boolean {
  if (typeof value === 'number') return Number.isFinite(value) || bsonMode.isOn;
  return Array.isArray(value) || isObject(value) ? Object.values(value).every(isStorable) : true;
}
