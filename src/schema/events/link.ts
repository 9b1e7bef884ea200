import { type Rule, rulesAt } from '../rules/rule.js';
import { alwaysEvaluated, evaluates, possibleContributors, unevaluatedRule } from '../rules/unevaluated.js';
import type { Slot } from './slot.js';

/** Ties a rule of a member or an element to the slot of the container that asked for it. */
export interface Link {
  readonly owner: Slot;
  readonly rule: Rule;
}

/** A link for `unevaluated*`, which counts only if none of `evaluators` turns out to contribute. */
export interface DoubtfulLink extends Link {
  readonly evaluators: readonly Rule[];
  /** Equal for links that the same outcomes excuse. */
  readonly signature: string;
}

export interface Links {
  /** The container fails where these do. */
  readonly binding: Link[];
  /** For `contains`, which counts those that hold. */
  readonly counted: Link[];
  readonly doubtful: DoubtfulLink[];
}

/** What the slots of a container ask of its member or element at `token`. */
export function linksAt(slots: readonly Slot[], token: string | number): Links {
  const links: Links = { binding: [], counted: [], doubtful: [] };
  const isElement = typeof token === 'number';
  for (const owner of slots) {
    for (const rule of rulesAt(owner.rule, token)) links.binding.push({ owner, rule });
    if (isElement && owner.rule.contains) links.counted.push({ owner, rule: owner.rule.contains.rule });

    const rule = unevaluatedRule(owner.rule, token);
    if (!rule || alwaysEvaluated(owner.rule)(token)) continue;
    const possible = possibleContributors(owner.rule);
    const candidates = slots.filter((other) => possible.has(other.rule));
    const evaluators = candidates.filter((other) => evaluates(owner.rule, other.rule, token));
    if (evaluators.length > 0 || (isElement && candidates.some((other) => other.rule.contains?.evaluates))) {
      const signature = `${owner.index}:${evaluators.map(({ index }) => index).join()}`;
      links.doubtful.push({ owner, rule, evaluators: evaluators.map((other) => other.rule), signature });
    } else {
      links.binding.push({ owner, rule });
    }
  }
  return links;
}
