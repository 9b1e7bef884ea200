import { impliedRules, inPlaceRules, type Presence, type Rule, reach, rulesAt } from './rule.js';

// `unevaluatedProperties` and `unevaluatedItems` of a rule, the owner, apply to each member or element that none of
// the owner's contributors evaluates.

/** What is known of a whole object or array. */
export interface Outcome extends Presence {
  holds(rule: Rule): boolean;
}

/** The rule for an unevaluated member, where `token` is a name, or element, where it is an index. */
export function unevaluatedRule(rule: Rule, token: string | number): Rule | undefined {
  return typeof token === 'string' ? rule.unevaluatedMembers : rule.unevaluatedElements;
}

/** Whether `rule` evaluates the token whatever lies there. Only `contains` can add to that. */
export function evaluates(owner: Rule, rule: Rule, token: string | number): boolean {
  return (rule !== owner && unevaluatedRule(rule, token) !== undefined) || rulesAt(rule, token).length > 0;
}

/** Tests for tokens that are evaluated in every value that the owner holds of. */
export function alwaysEvaluated(owner: Rule): (token: string | number) => boolean {
  const implied = [...impliedRules([owner])];
  return (token) => implied.some((rule) => evaluates(owner, rule, token));
}

/** The rules that may contribute, for some value. */
export function possibleContributors(owner: Rule): Set<Rule> {
  return reach([owner], inPlaceRules);
}

/** The rules that contribute for one value, of which the owner's other keywords hold. */
export function contributors(owner: Rule, outcome: Outcome): Set<Rule> {
  return reach([owner], ({ all, choices, condition, dependents }) => {
    const found = [...all];
    for (const { branches } of choices) for (const branch of branches) if (outcome.holds(branch)) found.push(branch);
    for (const { trigger, rule } of dependents) if (outcome.has(trigger)) found.push(rule);
    if (condition) {
      const taken = outcome.holds(condition.test) ? [condition.test, condition.whenTrue] : [condition.whenFalse];
      for (const rule of taken) if (rule) found.push(rule);
    }
    return found;
  });
}
