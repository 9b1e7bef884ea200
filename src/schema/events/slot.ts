import { ARRAY, CONTAINER } from '../rules/instance.js';
import type { Check, Choice, Presence, Rule } from '../rules/rule.js';
import type { Failure, Site } from '../rules/violation.js';

/** For each slot of a plan, why its rule does not hold. */
export type Failures = (Failure | undefined)[];

/** A rule that applies to a value of known type. It names the rules that it combines by the indexes of their slots. */
export interface Slot {
  readonly index: number;
  readonly rule: Rule;
  readonly all: readonly number[];
  readonly choices: readonly { choice: Choice; branches: readonly number[] }[];
  readonly condition: { test: number; whenTrue: number | undefined; whenFalse: number | undefined } | undefined;
  readonly dependents: readonly { trigger: string; slot: number }[];
}

export function newSlot(rule: Rule, indexOf: (rule: Rule) => number): Slot {
  const { all, choices, condition, dependents } = rule;
  return {
    index: indexOf(rule),
    rule,
    all: all.map(indexOf),
    choices: choices.map((choice) => ({ choice, branches: choice.branches.map(indexOf) })),
    condition: condition && {
      test: indexOf(condition.test),
      whenTrue: condition.whenTrue && indexOf(condition.whenTrue),
      whenFalse: condition.whenFalse && indexOf(condition.whenFalse),
    },
    dependents: dependents.map(({ trigger, rule: dependent }) => ({ trigger, slot: indexOf(dependent) })),
  };
}

/** The keyword that refuses every value of a type. */
export function refusalOf(rule: Rule, type: number): Site | undefined {
  if ((rule.types & type) === 0) return rule.typeSite;
  if ((type & CONTAINER) === 0) return undefined;
  return rule.checks.find((check) => check.containerTexts && textsOfType(check, type).length === 0)?.site;
}

export function textsOfType({ containerTexts = new Set() }: Check, type: number): string[] {
  return [...containerTexts].filter((text) => text.startsWith('[') === (type === ARRAY));
}

/**
 * The failure that a slot takes from those it combines. Until the value `isWhole`, a slot without a failure may still
 * get one, so only failures count.
 */
export function combinedFailure(
  { all, choices, condition, dependents }: Slot,
  failures: Failures,
  isWhole: boolean,
  object?: Presence,
): Failure | undefined {
  for (const part of all) if (failures[part] !== undefined) return failures[part];
  for (const { choice, branches } of choices) {
    let holding = 0;
    for (const branch of branches) if (failures[branch] === undefined) holding++;
    if (holding < choice.least || (isWhole && holding > choice.most)) return choice.site;
  }
  if (condition !== undefined) {
    const whenTrue = isWhole ? condition.whenTrue : undefined;
    const taken = failures[condition.test] === undefined ? whenTrue : condition.whenFalse;
    if (taken !== undefined && failures[taken] !== undefined) return failures[taken];
  }
  for (const { trigger, slot } of dependents) {
    if (failures[slot] !== undefined && object?.has(trigger)) return failures[slot];
  }
  return undefined;
}
