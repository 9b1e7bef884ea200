import { Double } from '../../extended/double.js';
import { isPattern } from '../../extended/rare.js';
import { isIdentical } from '../../json/value/equal.js';
import { isMembers, type Members } from '../../json/value/members.js';
import { excerpt } from '../../json/value/scalar.js';
import { locate } from '../../pointer/edit.js';
import { ValueTree } from '../../pointer/value-tree.js';
import { inDialect } from '../../values/dialect.js';
import type { ErrorLocation } from '../../values/error-location.js';
import { type Collation, compareValues } from '../../values/order.js';
import { parsePath, pathOf } from '../../values/path.js';
import { ValueSet } from '../../values/value-set.js';
import { copyOperand, hasOperators, isWhole, listAt, namesAt, undefinedAt } from '../arguments/operand.js';
import { directionAt } from '../arguments/sort.js';
import { allOf, type Condition, clause } from '../filter/condition.js';
import { parseField, parseQuery, speaksOfValue } from '../filter/parse.js';
import { OneOf } from '../filter/tests/equality.js';
import { OfType } from '../filter/tests/type.js';
import type { Action, Target, UpdateContext } from './target.js';

// The update operators on arrays. Each checks its operand and returns what it will do.

type Comparator = (left: unknown, right: unknown) => number;

export function push(operand: unknown, place: ErrorLocation, { collation }: UpdateContext): Action {
  const { values, modifiers } = additionsIn(operand, place, ['$each', '$position', '$slice', '$sort']);
  const position = integerModifier(modifiers, '$position', place) ?? Number.POSITIVE_INFINITY;
  const slice = integerModifier(modifiers, '$slice', place) ?? Number.POSITIVE_INFINITY;
  const comparator =
    modifiers.$sort === undefined ? undefined : comparatorFor(modifiers.$sort, place.under('$sort'), collation);
  return (target) => {
    const length = target.arrayLength();
    if (length === undefined || comparator !== undefined) {
      const old = (target.read() ?? []) as unknown[];
      const all = [...old.slice(0, position), ...values, ...old.slice(position)];
      if (comparator !== undefined) all.sort(comparator);
      return target.set(slice < 0 ? all.slice(slice) : all.slice(0, slice));
    }
    const start = position < 0 ? Math.max(0, length + position) : Math.min(position, length);
    return pushInPlace(target, length, start, values, slice);
  };
}

/** Touches only the elements that come and go, so a capped log costs the same however long it is. */
function pushInPlace(target: Target, length: number, start: number, values: unknown[], slice: number): boolean {
  // Positions count in the array as it would be with all values in, before the slice.
  const total = length + values.length;
  const [keptStart, keptEnd] = slice < 0 ? [Math.max(0, total + slice), total] : [0, Math.min(slice, total)];
  const oldIndexAt = (position: number): number => position - Math.max(0, Math.min(position - start, values.length));
  const valueAt = (position: number): unknown =>
    position >= start && position < start + values.length
      ? values[position - start]
      : target.readElement(oldIndexAt(position));

  let sameCount = keptStart === 0 ? start : 0;
  if (keptEnd - keptStart === length) {
    if (values.length === 0) return false;
    while (sameCount < length && isIdentical(valueAt(keptStart + sameCount), target.readElement(sameCount)))
      sameCount++;
    if (sameCount === length) return false;
  }
  const headCount = oldIndexAt(keptStart);
  for (let index = length - 1; index >= oldIndexAt(keptEnd); index--) target.removeElement(index);
  for (let index = headCount - 1; index >= 0; index--) target.removeElement(index);
  for (let position = Math.max(start, keptStart); position < Math.min(start + values.length, keptEnd); position++) {
    target.insertElement(position - keptStart, values[position - start]);
  }
  return true;
}

export function addToSet(operand: unknown, place: ErrorLocation, { collation }: UpdateContext): Action {
  const { values } = additionsIn(operand, place, ['$each']);
  const isAmong = clause('element', new OneOf(inDialect(undefined, () => valuesAt(values, place))));
  return (target) => {
    const length = target.arrayLength();
    const present = new ValueSet(collation);
    if (length !== undefined) for (const index of target.matching(isAmong)) present.add(target.readElement(index));
    const added = values.filter((value) => present.add(value));
    if (length === undefined) return target.set(added);
    for (const [index, value] of added.entries()) target.insertElement(length + index, value);
    return added.length > 0;
  };
}

export function pop(operand: unknown, place: ErrorLocation): Action {
  if (operand !== 1 && operand !== -1) throw place.refuse('this must be 1 for the last element or -1 for the first');
  return (target) => {
    const length = lengthForRemoval(target);
    if (length > 0) target.removeElement(operand === 1 ? length - 1 : 0);
    return length > 0;
  };
}

export function pull(operand: unknown, place: ErrorLocation): Action {
  if (isPattern(operand) || (isMembers(operand) && speaksOfValue(operand))) {
    return removeWhere(parseField(pathOf([]), operand, place));
  }
  if (!isMembers(operand)) return removeWhere(parseField('element', operand, place));
  return removeWhere(allOf([clause('element', new OfType(['object'])), parseQuery(operand, place)]));
}

export function pullAll(operand: unknown, place: ErrorLocation): Action {
  return removeWhere(clause('element', new OneOf(valuesAt(operand, place))));
}

function removeWhere(condition: Condition): Action {
  return (target) => {
    const indexes = lengthForRemoval(target) === 0 ? [] : target.matching(condition);
    for (const index of indexes.reverse()) target.removeElement(index);
    return indexes.length > 0;
  };
}

/** A missing array has nothing to remove, but a path that could never lead to an array is an error. */
function lengthForRemoval(target: Target): number {
  const length = target.arrayLength();
  if (length === undefined) target.checkTraversable();
  return length ?? 0;
}

function valuesAt(operand: unknown, place: ErrorLocation): unknown[] {
  return listAt(operand, place, 'values').map((value, index) => copyOperand(value, place.under(index)));
}

function additionsIn(
  operand: unknown,
  place: ErrorLocation,
  known: string[],
): { values: unknown[]; modifiers: Members } {
  if (!hasOperators(operand)) return { values: [copyOperand(operand, place)], modifiers: {} };
  for (const name of namesAt(operand, place)) {
    if (operand[name] === undefined) throw undefinedAt(place.under(name));
    if (known.includes(name)) continue;
    const advice = `Use ${known.join(', ')}. To add an object with a "$" name, put it in $each`;
    throw place.under(name).refuse(`${excerpt(name)} is not a modifier here. ${advice}`);
  }
  // NeDB takes $slice alone.
  const { $each = [] } = operand;
  return { values: valuesAt($each, place.under('$each')), modifiers: operand };
}

function integerModifier(modifiers: Members, name: string, place: ErrorLocation): number | undefined {
  const value = modifiers[name];
  if (value === undefined) return undefined;
  if (isWhole(value) || (value instanceof Double && Number.isInteger(value.value))) return Number(value);
  throw place.under(name).refuse('this must be a whole number. Use a negative one to count from the end');
}

function comparatorFor(sort: unknown, place: ErrorLocation, collation: Collation): Comparator {
  if (!isMembers(sort) || Object.keys(sort).length === 0) {
    const direction = directionAt(sort, place);
    return (left, right) => compareValues(left, right, collation) * direction;
  }
  const comparators = namesAt(sort, place).map((name): Comparator => {
    const path = parsePath(name, place.under(name));
    const direction = directionAt(sort[name], place.under(name));
    const keyOf = (element: unknown): unknown => locate(new ValueTree(element), path)?.value ?? null;
    return (left, right) => compareValues(keyOf(left), keyOf(right), collation) * direction;
  });
  return (left, right) => comparators.reduce((order, comparator) => order || comparator(left, right), 0);
}
