import { ARRAY, CONTAINER, OBJECT } from '../rules/instance.js';
import { type Check, innermostFirst, inPlaceRules, type Rule } from '../rules/rule.js';
import { combinedFailure, type Failures, newSlot, refusalOf, type Slot, textsOfType } from './slot.js';

/** All the rules that apply to a value of one type. */
export class Plan {
  /** Those that the type alone does not refute, each after the slots it combines. */
  readonly slots: Slot[] = [];
  readonly combining: Slot[];
  readonly indexOf: (rule: Rule) => number;
  /** The slots of the rules that the enclosing container asked for. */
  readonly entries: number[];
  /** What fails by type alone. */
  readonly initial: Failures;
  readonly checks: { slot: number; check: Check<unknown> }[] = [];
  /** For a scalar that passes all `checks`: what fails, and whether the entries hold. */
  readonly unchecked: Failures;
  readonly entriesHoldUnchecked: boolean;
  readonly entriesHoldInitially: boolean;

  /** Numbers the member names that the rules mention. The first `watchedCount` are those whose presence matters. */
  readonly names = new Map<string, number>();
  readonly watchedCount: number;
  /** The least of the upper bounds on the count of members or elements. */
  readonly mostCount: number = Infinity;
  /** The length of the longest canonical text that `enum` or `const` would accept. */
  readonly longestText: number = 0;
  readonly uniqueSlots: Slot[];

  constructor(
    entries: readonly Rule[],
    readonly type: number,
  ) {
    const rules = [...innermostFirst(entries, (rule) => (refusalOf(rule, type) ? [] : inPlaceRules(rule)))];
    const indexes = new Map(rules.map((rule, index) => [rule, index]));
    this.indexOf = (rule) => indexes.get(rule) as number;
    this.entries = entries.map(this.indexOf);
    this.initial = rules.map((rule) => refusalOf(rule, type));

    for (const [index, rule] of rules.entries()) {
      if (this.initial[index]) continue;
      const slot = newSlot(rule, this.indexOf);
      this.initial[index] = combinedFailure(slot, this.initial, false);
      if (this.initial[index]) continue;
      this.slots.push(slot);
      for (const check of rule.checks) {
        if ((check.types & type) === 0) continue;
        this.checks.push({ slot: index, check: check as Check<unknown> });
        if ((type & CONTAINER) === 0) continue;
        for (const { length } of textsOfType(check, type)) this.longestText = Math.max(this.longestText, length);
      }
      const { most } = type === ARRAY ? rule.elementCount : rule.memberCount;
      this.mostCount = Math.min(this.mostCount, most?.limit ?? Infinity);
    }
    this.combining = this.slots.filter(({ rule }) => inPlaceRules(rule).length > 0);
    this.unchecked = this.conclude([...this.initial]);
    this.entriesHoldUnchecked = this.entries.every((entry) => !this.unchecked[entry]);
    this.entriesHoldInitially = this.entries.every((entry) => !this.initial[entry]);
    this.uniqueSlots = this.slots.filter(({ rule }) => type === ARRAY && rule.unique);
    this.watchedCount = this.learnNames(type === OBJECT ? this.slots : []);
  }

  /** Completes the failures of a scalar, given those of its checks. */
  conclude(failures: Failures): Failures {
    for (const slot of this.combining) failures[slot.index] ??= combinedFailure(slot, failures, true);
    return failures;
  }

  /** The slots that have not failed, and whose verdict can still change that of an entry. */
  liveSlots(failures: Failures): Slot[] {
    const needed = new Set(this.entries);
    const live: Slot[] = [];
    for (const slot of this.slots.toReversed()) {
      if (!needed.has(slot.index) || failures[slot.index] !== undefined) continue;
      live.push(slot);
      for (const rule of inPlaceRules(slot.rule)) needed.add(this.indexOf(rule));
    }
    return live.reverse();
  }

  private learnNames(slots: readonly Slot[]): number {
    const watched = new Set<string>();
    for (const { rule } of slots) {
      for (const { name, trigger = name } of rule.required) watched.add(name).add(trigger);
      for (const { trigger } of rule.dependents) watched.add(trigger);
    }
    for (const name of new Set([...watched, ...slots.flatMap(({ rule }) => [...rule.properties.keys()])])) {
      this.names.set(name, this.names.size);
    }
    return watched.size;
  }
}
