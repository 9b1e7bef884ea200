import type { Token } from '../../pointer/token.js';
import { pathOf, sharedLength } from '../../values/path.js';
import { allOf, anyOf, type Condition, clause, conjunctsOf } from './condition.js';
import { OfType } from './tests/type.js';

export const NO_ELEMENT = '$ stands for the element that the filter matched. Give the filter a condition on that array';

/**
 * What a filter asks of the elements of an array, for the positional `$`. The first of the conditions that an element
 * meets decides. There are none if the filter is not about that array.
 */
export function elementConditions(array: readonly Token[], filter: Condition): Condition[] {
  const conditions = conjunctsOf(filter)
    .map((conjunct) => onElements(conjunct, array))
    .filter((condition) => condition !== undefined);
  // Without $elemMatch, different elements may meet the conditions. Then the last condition decides.
  return conditions.length === 0 ? [] : [allOf(conditions), ...conditions.toReversed()];
}

/** The same condition as one on an element of `array`, if it is about that. */
function onElements(condition: Condition, array: readonly Token[]): Condition | undefined {
  if (condition.kind === 'not') return undefined;
  if (condition.kind !== 'clause') {
    const parts = condition.parts.map((part) => onElements(part, array)).filter((part) => part !== undefined);
    return parts.length === 0 ? undefined : (condition.kind === 'or' ? anyOf : allOf)(parts);
  }
  const { subject, test } = condition;
  if (typeof subject === 'string' || sharedLength(subject.tokens, array) < array.length) return undefined;
  const rest = subject.tokens.slice(array.length);
  if (rest.length > 0) {
    const isObject = clause('element', new OfType(['object']));
    return rest[0].index === undefined ? allOf([isObject, clause(pathOf(rest), test)]) : undefined;
  }
  if (test.kind === 'size') return undefined;
  return test.kind === 'elemMatch' ? test.element : clause('element', test);
}
