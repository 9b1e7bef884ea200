import { innermostFirst, inPlaceRules, type Rule } from '../rules/rule.js';

/** A rule is costly if, with its references written out, it has more rules than this or no end. */
const MAX_CHEAP_SIZE = 2000;

export interface Costs {
  /** The rules that several others apply. */
  shared: Set<Rule>;
  /** The rules whose verdicts are worth remembering, because validation may otherwise take exponential time. */
  repeated: Set<Rule>;
}

export function costsOf(root: Rule): Costs {
  const rules = innermostFirst([root], subrules);
  const sizes = new Map<Rule, number>();
  const used = new Set([root]);
  const shared = new Set<Rule>();
  for (const rule of rules) {
    let size = 1;
    for (const subrule of subrules(rule)) {
      // A subrule without a size yet encloses this rule: they recur.
      size += sizes.get(subrule) ?? Infinity;
      (used.has(subrule) ? shared : used).add(subrule);
    }
    sizes.set(rule, rule.unevaluatedMembers || rule.unevaluatedElements || rule.contains ? 2 * size : size);
  }
  const isCostly = (rule: Rule | undefined): boolean => rule !== undefined && (sizes.get(rule) ?? 0) > MAX_CHEAP_SIZE;
  const mayRepeat = [...rules].some((rule) => visitsTwice(rule, isCostly));
  return { shared, repeated: new Set(mayRepeat ? [...rules].filter(isCostly) : []) };
}

/** Whether a rule may apply two costly rules to one value, or one of them twice. */
function visitsTwice(rule: Rule, isCostly: (rule: Rule | undefined) => boolean): boolean {
  const inPlace = inPlaceRules(rule).filter(isCostly).length;
  const overlapping = [...rule.patterns.map((entry) => entry.rule), rule.contains?.rule].filter(isCostly).length;
  const asksAgain = rule.unevaluatedMembers || rule.unevaluatedElements;
  if (asksAgain && inPlace + overlapping > 0) return true;
  return inPlace + overlapping + Number(disjointRules(rule).some(isCostly)) > 1;
}

/** The rules for members and elements of which no two apply to the same one. */
function disjointRules(rule: Rule): Rule[] {
  const { properties, otherMembers, unevaluatedMembers, prefix, otherElements, unevaluatedElements } = rule;
  const others = [otherMembers, unevaluatedMembers, otherElements, unevaluatedElements];
  return [...properties.values(), ...prefix, ...others.filter((other) => other !== undefined)];
}

function subrules(rule: Rule): Rule[] {
  const entries = [...rule.patterns, rule.names, rule.contains].filter((entry) => entry !== undefined);
  return [...inPlaceRules(rule), ...disjointRules(rule), ...entries.map((entry) => entry.rule)];
}
