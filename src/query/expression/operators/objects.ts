import { isMembers, type Members } from '../../../json/value/members.js';
import { escapeToken, setOwn } from '../../../json/value/value.js';
import { inDialect } from '../../../values/dialect.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { isObject } from '../../../values/order.js';
import { hasOperators } from '../../arguments/operand.js';
import { applyOperator, type Call, constantAs, type Operator } from '../core/call.js';
import { ownField } from '../core/field-path.js';
import { ANY, ARRAY, asKind, nullable, OBJECT, orNull, STRING } from '../core/kinds.js';
import type { Evaluate } from '../core/row.js';
import { describeValue } from '../core/types.js';

const MERGED = nullable(OBJECT);

export const OBJECT_OPERATORS: Record<string, Operator> = {
  $objectToArray: (call) =>
    call.positional([orNull(OBJECT)], (object) => call.bounded(Object.entries(object).map(([k, v]) => ({ k, v })))),
  $arrayToObject: (call) => call.positional([orNull(ARRAY)], (array) => objectOfPairs(array, call.place)),
  $getField: getField,
  $setField: (call) => settingField(call, ['field', 'input', 'value']),
  $unsetField: (call) => settingField(call, ['field', 'input']),
  $mergeObjects: (call) => {
    const isSingle = !Array.isArray(call.given) || call.given.length === 1;
    return call.variadic(isSingle ? ANY : MERGED, (values) => {
      const merged: Members = {};
      for (const value of isSingle && Array.isArray(values[0]) ? values[0] : values)
        mergeInto(merged, value, call.place);
      return call.bounded(merged);
    });
  },
};

function getField(call: Call): Evaluate {
  const { given, place } = call;
  const isNamed = isMembers(given) && !hasOperators(given);
  const [field, input] = isNamed ? call.named(['field', 'input']) : [call.compile(given, place)];
  // A constant name in the document itself is a path, which reads nothing else.
  const name = input === undefined && field.isConstant ? constantAs(STRING, field, place) : undefined;
  if (name !== undefined) return inDialect(undefined, () => call.compile(`$/${escapeToken(name)}`, place).evaluate);
  return applyOperator([field, input ?? call.compile('$$CURRENT', place)], [STRING, ANY], (key, object) =>
    isObject(object) ? ownField(object, key) : object === null ? null : undefined,
  );
}

function settingField(call: Call, names: readonly string[]): Evaluate {
  const [field, input, value] = call.named(names);
  const name = constantAs(STRING, field, field.place);
  return call.apply([input, value], [orNull(OBJECT), ANY], (object, given) => {
    const copy: Members = {};
    mergeInto(copy, object, call.place);
    if (given === undefined) delete copy[name];
    else setOwn(copy, name, given);
    return call.bounded(copy);
  });
}

/** Copies the fields of `source`, which must be an object, null or missing. */
export function mergeInto(target: Members, source: unknown, place: ErrorLocation): void {
  const object = asKind(MERGED, source, place) ?? {};
  for (const name of Object.keys(object)) setOwn(target, name, object[name]);
}

/** The first element decides whether all are `[name, value]` or `{ k, v }`. */
function objectOfPairs(pairs: readonly unknown[], place: ErrorLocation): Members {
  const object: Members = {};
  const areArrays = Array.isArray(pairs[0]);
  for (const [index, pair] of pairs.entries()) {
    const isObjectPair = !areArrays && isObject(pair) && Object.keys(pair).length === 2;
    const isArrayPair = areArrays && Array.isArray(pair) && pair.length === 2;
    const [name, value] = isArrayPair ? pair : isObjectPair ? [pair.k, pair.v] : [];
    if (value === undefined) {
      throw place.refuse(`element ${index} is not a pair. Use [name, value] for all elements, or { k, v } for all`);
    }
    if (typeof name !== 'string') {
      throw place.refuse(`the name in element ${index} must be a string, but it is ${describeValue(name)}`);
    }
    setOwn(object, name, value);
  }
  return object;
}
