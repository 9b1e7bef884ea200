import { ARRAY } from '../../schema/rules/instance.js';
import type { Rule } from '../../schema/rules/rule.js';

/**
 * Whether a schema is plainly about something else than arrays. Given a file that is one array, it would refuse the
 * file at once or pass it unread, so it must be meant for the elements.
 */
export function describesElements(root: Rule): boolean {
  const rules = new Set([root]);
  for (const { all, choices, condition } of rules) {
    // The branch of a `not` tells what the value is not.
    const branches = choices.flatMap(({ least, branches }) => (least > 0 ? branches : []));
    for (const rule of [...all, ...branches, condition?.whenTrue, condition?.whenFalse]) if (rule) rules.add(rule);
  }
  return [...rules].some(speaksOfOthers) && ![...rules].some(speaksOfArrays);
}

function speaksOfArrays(rule: Rule): boolean {
  const { elementCount, otherElements, unevaluatedElements, contains, unique } = rule;
  if (rule.typeSite !== undefined) return (rule.types & ARRAY) !== 0;
  const demands = [elementCount.least, elementCount.most, otherElements, unevaluatedElements, contains, unique];
  return rule.prefix.length > 0 || demands.some((demand) => demand !== undefined);
}

function speaksOfOthers({ typeSite, properties, patterns, required, otherMembers }: Rule): boolean {
  return (
    typeSite !== undefined || otherMembers !== undefined || properties.size + patterns.length + required.length > 0
  );
}
