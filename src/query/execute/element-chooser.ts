// Finds the element that `$elemMatch` or `$` keeps of an array, in the option `fields`.

import type { ChainBuilder } from '../../chain/build.js';
import type { Collation } from '../../values/order.js';
import type { ElementMatch } from '../arguments/fields.js';
import type { ElementChooser } from '../arguments/projection.js';
import type { Condition } from '../filter/condition.js';
import { elementConditions, NO_ELEMENT } from '../filter/element-conditions.js';
import { compileMatcher } from '../filter/matcher.js';
import { parseElement } from '../filter/parse.js';

export function elementChooser(
  matches: readonly ElementMatch[],
  filter: Condition,
  builder: ChainBuilder,
  collation: Collation,
): ElementChooser {
  const matchers = new Map(
    matches.map((match) => {
      const conditions =
        match.kind === 'elemMatch'
          ? [parseElement(match.operand, match.place)]
          : elementConditions(match.array, filter);
      return [match, conditions.map((condition) => compileMatcher(condition, 'element', builder, collation))];
    }),
  );
  return (match, array) => {
    for (const matcher of matchers.get(match) ?? []) {
      const element = array.clone();
      for (let index = 0, more = element.toChild(0); more; more = element.toNext(), index++) {
        if (matcher.matches(element, 0)) return index;
      }
    }
    if (match.kind === 'elemMatch') return undefined;
    throw match.place.refuse(NO_ELEMENT);
  };
}
