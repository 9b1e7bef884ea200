// The stages that change each document on its own.

import type { Members } from '../../../json/value/members.js';
import { setOwn } from '../../../json/value/value.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { isObject } from '../../../values/order.js';
import { oidName } from '../../../values/path.js';
import { namedOperands } from '../../expression/core/call.js';
import { ownField, parseFieldPath } from '../../expression/core/field-path.js';
import { FieldSet } from '../../expression/core/field-set.js';
import { NO_OID, Row } from '../../expression/core/row.js';
import { isNullish } from '../../expression/core/types.js';
import type { Reshape } from '../../reshape/reshape.js';
import { type Stage, streaming } from '../run/stage.js';

export function reshapeStage(name: string, { apply, reads, copies, setsOid }: Reshape): Stage {
  return {
    name,
    isOneToOne: true,
    plan: (needed) => ({
      reads,
      copies: copies(needed),
      open(next) {
        const result = new Row();
        return streaming(next, (row) => {
          const value = apply(row);
          const hidesOid = setsOid && isObject(value) && Object.hasOwn(value, oidName());
          return next.push(result.hold(value, hidesOid ? NO_OID : row.oid, row.score));
        });
      },
    }),
  };
}

export function parseUnwind(operand: unknown, place: ErrorLocation): Stage {
  const isShort = typeof operand === 'string';
  const options = isShort
    ? { path: operand }
    : namedOperands(operand, place, ['path'], ['includeArrayIndex', 'preserveNullAndEmptyArrays']);
  const { path, includeArrayIndex, preserveNullAndEmptyArrays: preserves = false } = options;
  const pathPlace = isShort ? place : place.under('path');
  if (typeof path !== 'string' || !path.startsWith('$')) {
    throw pathPlace.refuse('this must be a path that starts with "$", such as \'$tags\'');
  }
  if (typeof preserves !== 'boolean')
    throw place.under('preserveNullAndEmptyArrays').refuse('this must be true or false');
  const names = parseFieldPath(path.slice(1), pathPlace);
  const indexNames =
    includeArrayIndex === undefined ? undefined : parseFieldPath(includeArrayIndex, place.under('includeArrayIndex'));
  const withIndex = (value: unknown, index: number | null): unknown =>
    indexNames === undefined ? value : withField(value, indexNames, index);
  return {
    name: '$unwind',
    unwinds: preserves || indexNames !== undefined ? undefined : path.slice(1),
    plan: (needed) => ({
      reads: FieldSet.NONE,
      copies: FieldSet.union([needed, FieldSet.at(names, FieldSet.NONE)]),
      open(next) {
        const result = new Row();
        return streaming(next, ({ value, oid, score }) => {
          const found = names.reduce((parent, name) => (isObject(parent) ? ownField(parent, name) : undefined), value);
          if (Array.isArray(found) && found.length > 0) {
            return found.every((element, index) =>
              next.push(result.hold(withIndex(withField(value, names, element), index), oid, score)),
            );
          }
          if (!preserves && (isNullish(found) || Array.isArray(found))) return true;
          const kept = Array.isArray(found) ? withField(value, names, undefined) : value;
          return next.push(result.hold(withIndex(kept, null), oid, score));
        });
      },
    }),
  };
}

/** Returns a copy with one field set, or removed if `field` is `undefined`. Whatever is in the way becomes an object. */
export function withField(value: unknown, names: readonly string[], field: unknown, depth = 0): Members {
  // V8 adds a field to a copy made by spreading several times more slowly than it makes this one.
  const copy: Members = {};
  if (isObject(value)) for (const key of Object.keys(value)) setOwn(copy, key, value[key]);
  const name = names[depth];
  const inner = depth === names.length - 1 ? field : withField(ownField(copy, name), names, field, depth + 1);
  if (inner === undefined) delete copy[name];
  else setOwn(copy, name, inner);
  return copy;
}
