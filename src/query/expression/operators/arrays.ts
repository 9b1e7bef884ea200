import { buildObject, type ChainBuilder } from '../../../chain/build.js';
import type { Cursor } from '../../../chain/read/cursor.js';
import { isMembers } from '../../../json/value/members.js';
import { EqualityKeys } from '../../../values/equality-keys.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { type Collation, compareValues, isObject } from '../../../values/order.js';
import { VALUE_SIZE } from '../../../values/size.js';
import { listAt, namesAt } from '../../arguments/operand.js';
import { directionAt } from '../../arguments/sort.js';
import { applyOperator, type Call, NO_ROW, namedOperands, type Operand, type Operator } from '../core/call.js';
import { ownField, parseFieldPath } from '../core/field-path.js';
import { ANY, ARRAY, asKind, BOOLEAN, COUNT, INDEX, INT, optional, orNull } from '../core/kinds.js';
import { checkHeld, checkSize, MAX_RANGE_LENGTH } from '../core/limits.js';
import type { Evaluate } from '../core/row.js';
import { isNullish, isTrue } from '../core/types.js';

type List = readonly unknown[];

const AN_ARRAY = orNull(ARRAY);

export const ARRAY_OPERATORS: Record<string, Operator> = {
  $size: (call) => {
    const operands = call.list(1, 1);
    const evaluate = applyOperator(operands, [ARRAY], (array) => array.length);
    return onStoredArray(operands[0], (array) => array.childCount, evaluate);
  },
  $arrayElemAt: (call) => {
    const [array, index] = call.list(2, 2);
    const evaluate = applyOperator([array, index], [AN_ARRAY, orNull(INT)], (list, at) => list.at(at));
    const fixed = index.isConstant ? index.evaluate(NO_ROW) : undefined;
    return isNullish(fixed) ? evaluate : onStoredArray(array, storedElement(Number(fixed)), evaluate);
  },
  $first: elementAt(0),
  $last: elementAt(-1),
  $slice: slice,
  $concatArrays: (call) =>
    call.variadic(AN_ARRAY, (arrays) => {
      checkSize(
        arrays.reduce((size, array) => size + array.length * VALUE_SIZE, 0),
        call.place,
      );
      return call.bounded(([] as List).concat(...arrays));
    }),
  $reverseArray: (call) => call.positional([AN_ARRAY], (array) => array.toReversed()),
  $sortArray: sortArray,
  $in: (call) => call.positional([ANY, ARRAY], (value, array) => indexIn(array, value, call.scope.collation) >= 0),
  $indexOfArray: (call) =>
    call.positional(
      [AN_ARRAY, ANY, optional(INDEX), optional(INDEX)],
      (array, value, start, end) => indexIn(array, value, call.scope.collation, start, end),
      2,
    ),
  $range: (call) =>
    call.positional([INT, INT, optional(INT)], (start, end, step = 1) => range(call, start, end, step), 1),
  $setUnion: (call) =>
    call.variadic(AN_ARRAY, (arrays) => {
      const { collation } = call.scope;
      return call.bounded(sorted(distinct(arrays, [], collation), collation));
    }),
  $setIntersection: (call) =>
    call.variadic(AN_ARRAY, ([first = [], ...others]) => {
      const { collation } = call.scope;
      const keys = new EqualityKeys(collation);
      const sets = others.map((array) => new Set(array.map((element) => keys.of(element))));
      const common = first.filter((element) => sets.every((set) => set.has(keys.of(element))));
      return sorted(distinct([common], [], collation), collation);
    }),
  $setDifference: (call) =>
    call.positional([AN_ARRAY, AN_ARRAY], (array, removed) => distinct([array], removed, call.scope.collation)),
  $setIsSubset: (call) => call.positional([ARRAY, ARRAY], (part, whole) => isSubset(part, whole, call.scope.collation)),
  $setEquals: (call) => {
    const arrays = call.list(2).map((operand) => call.apply([operand], [ARRAY], (array) => array));
    const { collation } = call.scope;
    return (row) => {
      const first = arrays[0](row) as List;
      return arrays.slice(1).every((evaluate) => {
        const other = evaluate(row) as List;
        return isSubset(first, other, collation) && isSubset(other, first, collation);
      });
    };
  },
  $zip: zip,
  $anyElementTrue: (call) => call.positional([ARRAY], (array) => array.some(isTrue)),
  $allElementsTrue: (call) => call.positional([ARRAY], (array) => array.every(isTrue)),
};

type StoredRead = (array: Cursor, builder: ChainBuilder) => unknown;

/** Answers from the records where the operand is the path of a stored array, so that a long array is not built. */
function onStoredArray({ path }: Operand, read: StoredRead, otherwise: Evaluate): Evaluate {
  if (path === undefined) return otherwise;
  return (row) => {
    const array = row.joined === undefined ? row.cursor && path.arrayIn(row.cursor) : undefined;
    return array === undefined ? otherwise(row) : read(array, row.builder as ChainBuilder);
  };
}

function storedElement(index: number): StoredRead {
  return (array, builder) => {
    const position = index < 0 ? array.childCount + index : index;
    return position >= 0 && array.toChild(position) ? buildObject(builder, array) : undefined;
  };
}

function elementAt(index: number): Operator {
  return (call) => {
    const operands = call.list(1, 1);
    const evaluate = applyOperator(operands, [AN_ARRAY], (array) => array.at(index));
    return onStoredArray(operands[0], storedElement(index), evaluate);
  };
}

function slice(call: Call): Evaluate {
  const operands = call.list(2, 3);
  const spent = (elements: unknown[]): unknown[] => {
    call.compiler.budget.spend(elements.length, call.place);
    return elements;
  };
  const evaluate = applyOperator(operands, [AN_ARRAY, orNull(INT), optional(orNull(COUNT))], (array, position, count) =>
    spent(array.slice(...sliceBounds(array.length, position, count))),
  );
  const fixed = operands.slice(1).map((operand) => (operand.isConstant ? operand.evaluate(NO_ROW) : undefined));
  const [position, count] = fixed as [number, number | undefined];
  const isInt32 = (value: unknown): boolean => typeof value === 'number' && (value | 0) === value;
  if (!fixed.every(isInt32) || (count !== undefined && count <= 0)) return evaluate;
  const read: StoredRead = (array, builder) => {
    const [start, end] = sliceBounds(array.childCount, position, count);
    const elements: unknown[] = [];
    for (let more = array.toChild(start); more && start + elements.length < end; more = array.toNext()) {
      elements.push(buildObject(builder, array));
    }
    return spent(elements);
  };
  return onStoredArray(operands[0], read, evaluate);
}

function sliceBounds(length: number, position: number, count: number | undefined): [start: number, end: number] {
  const start = position < 0 ? Math.max(0, length + position) : count === undefined ? 0 : position;
  return [start, start + (count ?? Math.abs(position))];
}

function indexIn(array: List, value: unknown, collation: Collation, start = 0, end: number = array.length): number {
  for (let index = start; index < end && index < array.length; index++) {
    if (compareValues(array[index], value, collation) === 0) return index;
  }
  return -1;
}

function range({ place, compiler }: Call, start: number, end: number, step: number): number[] {
  if (step === 0) throw place.under(2).refuse('the step must not be 0');
  const length = Math.max(0, Math.ceil((end - start) / step));
  if (length > MAX_RANGE_LENGTH) {
    throw place.refuse(
      `a range may have ${MAX_RANGE_LENGTH.toLocaleString('en')} numbers at most. Shorten it`,
      'LIMIT',
    );
  }
  compiler.budget.spend(length, place);
  checkHeld(length * VALUE_SIZE, place);
  const numbers = new Array<number>(length);
  for (let index = 0; index < length; index++) numbers[index] = start + index * step;
  return numbers;
}

/** Returns each element of the arrays once, in their order, except those that equal an element of `removed`. */
function distinct(arrays: readonly List[], removed: List, collation: Collation): unknown[] {
  const keys = new EqualityKeys(collation);
  const seen = new Set(removed.map((element) => keys.of(element)));
  return arrays.flatMap((array) => array.filter((element) => seen.size < seen.add(keys.of(element)).size));
}

function isSubset(part: List, whole: List, collation: Collation): boolean {
  return distinct([part], whole, collation).length === 0;
}

function zip(call: Call): Evaluate {
  const { place } = call;
  const fields = namedOperands(call.given, place, ['inputs'], ['useLongestLength', 'defaults']);
  const isLongest = asKind(BOOLEAN, fields.useLongestLength ?? false, place.under('useLongestLength'));
  const [inputs, defaults] = ['inputs', 'defaults'].map((name) =>
    listAt(fields[name] ?? [], place.under(name), 'expressions').map((given, index) =>
      call.compile(given, place.under(name).under(index)),
    ),
  );
  if (inputs.length === 0) throw place.under('inputs').refuse('the list is empty. Give at least one array');
  if (defaults.length > 0 && (!isLongest || defaults.length !== inputs.length)) {
    throw place.under('defaults').refuse('this needs useLongestLength: true, and one value for each input');
  }
  const evaluate = call.apply<List[]>(
    inputs,
    inputs.map(() => AN_ARRAY),
    (...arrays) => arrays,
  );
  return (row) => {
    const arrays = evaluate(row) as List[] | null;
    if (arrays === null) return null;
    const length = (isLongest ? Math.max : Math.min)(...arrays.map((array) => array.length));
    checkSize(length * arrays.length * VALUE_SIZE, place);
    const fillers = defaults.map((operand) => operand.evaluate(row));
    const tupleAt = (index: number): List =>
      arrays.map((array, input) => (index < array.length ? array[index] : (fillers[input] ?? null)));
    return call.bounded(Array.from({ length }, (_, index) => tupleAt(index)));
  };
}

function sorted(array: unknown[], collation: Collation): unknown[] {
  return array.sort((left, right) => compareValues(left, right, collation));
}

function sortArray(call: Call): Evaluate {
  const fields = namedOperands(call.given, call.place, ['input', 'sortBy']);
  const keys = sortKeysOf(fields.sortBy, call.place.under('sortBy'));
  const { collation } = call.scope;
  return call.apply([call.field(fields, 'input')], [AN_ARRAY], (array) =>
    array.toSorted((left, right) => {
      for (const { names, direction } of keys) {
        const order = compareValues(sortValueOf(left, names), sortValueOf(right, names), collation);
        if (order !== 0) return order * direction;
      }
      return 0;
    }),
  );
}

function sortKeysOf(sortBy: unknown, place: ErrorLocation): { names: string[]; direction: number }[] {
  if (!isMembers(sortBy)) return [{ names: [], direction: directionAt(sortBy, place) }];
  const keys = namesAt(sortBy, place).map((path) => ({
    names: parseFieldPath(path, place.under(path)),
    direction: directionAt(sortBy[path], place.under(path)),
  }));
  if (keys.length === 0) throw place.refuse('the object is empty. Name at least one path, or use 1 or -1');
  return keys;
}

/** Unlike `$sort`, this takes an array as one value, and enters one only by an index. */
function sortValueOf(element: unknown, names: readonly string[]): unknown {
  let value = element;
  for (const name of names) {
    if (Array.isArray(value)) value = /^\d+$/.test(name) ? value[Number(name)] : undefined;
    else value = isObject(value) ? ownField(value, name) : undefined;
  }
  return value ?? null;
}
