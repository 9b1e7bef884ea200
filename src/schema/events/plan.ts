import { ARRAY, CONTAINER, OBJECT } from '../instance.js';
import { type Check, innermostFirst, inPlaceRules, type Rule, type TextTest } from '../rule.js';
import { type Link, type Links, linksAt } from './link.js';
import { combinedFailure, type Failures, newSlot, refusalOf, type Slot, textsOfType } from './slot.js';

// Like a regex's DFA, validation follows all the rules that may apply to a value at once, each of them once, and
// works out each set of them when a document first leads there. So no nesting of choices costs exponential time.

/** How many slots and links a schema keeps. Beyond that, steps are worked out each time, and memory stays bounded. */
const MAX_KEPT_PARTS = 500_000;

/** Shares the plans of one schema among all its validators. */
export class Planner {
  private readonly ids = new Map<Rule, number>();
  private readonly plansByRules = new Map<string, Plan[]>();
  private keptParts = 0;

  get hasRoom(): boolean {
    return this.keptParts < MAX_KEPT_PARTS;
  }

  /** The step to a value that `rule` alone applies to. */
  start(rule: Rule): Step {
    return new Step(this, { binding: [], counted: [], doubtful: [] }, [rule], []);
  }

  step(links: Links): Step {
    const linked = [...links.binding, ...links.counted, ...links.doubtful];
    const rules = [...new Set(linked.map(({ rule }) => rule))];
    const key = rules.map((rule) => this.idOf(rule)).join();
    const plans = this.plansByRules.get(key) ?? [];
    if (this.hasRoom) this.plansByRules.set(key, plans);
    this.keptParts += 1 + linked.length;
    return new Step(this, links, rules, plans);
  }

  plan(rules: readonly Rule[], type: number): Plan {
    const plan = new Plan(this, rules, type);
    this.keptParts += plan.initial.length;
    return plan;
  }

  private idOf(rule: Rule): number {
    if (!this.ids.has(rule)) this.ids.set(rule, this.ids.size);
    return this.ids.get(rule) as number;
  }
}

/** A link with the position of its rule among the entries of the inner plan. */
type Wired<Kind extends Link> = Kind & { readonly entry: number };

/** The way from a container to one of its values. */
export class Step {
  readonly binding: Wired<Link>[];
  readonly counted: Wired<Link>[];
  readonly doubtful: Wired<Links['doubtful'][number]>[];

  constructor(
    private readonly planner: Planner,
    links: Links,
    private readonly rules: readonly Rule[],
    private readonly plans: Plan[],
  ) {
    const wire = <Kind extends Link>(link: Kind): Wired<Kind> => ({ ...link, entry: rules.indexOf(link.rule) });
    this.binding = links.binding.map(wire);
    this.counted = links.counted.map(wire);
    this.doubtful = links.doubtful.map(wire);
  }

  planFor(type: number): Plan {
    const bit = 31 - Math.clz32(type);
    this.plans[bit] ??= this.planner.plan(this.rules, type);
    return this.plans[bit];
  }
}

/** A member name that some rule mentions. */
export interface KnownName {
  /** Its position among the names whose presence matters, or -1. */
  watchIndex: number;
  step: Step | undefined;
}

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

  readonly names = new Map<string, KnownName>();
  readonly watchedCount: number;
  /** The step to each member's name, for `propertyNames`. */
  readonly nameStep: Step | undefined;
  /** The least of the upper bounds on the count of members or elements. */
  readonly mostCount: number = Infinity;
  /** The length of the longest canonical text that `enum` or `const` would accept. */
  readonly longestText: number = 0;
  readonly uniqueSlots: Slot[];

  private readonly patterns: TextTest[];
  private readonly prefixLength: number = 0;
  /** For members, by which patterns match their name. */
  private readonly patternSteps = new Map<string, Step>();
  /** For elements, by index. Without patterns, the one step for unknown names is here too. */
  private readonly steps: Step[] = [];

  constructor(
    private readonly planner: Planner,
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
      if (type === ARRAY) this.prefixLength = Math.max(this.prefixLength, rule.prefix.length);
    }
    this.combining = this.slots.filter(({ rule }) => inPlaceRules(rule).length > 0);
    this.unchecked = this.conclude([...this.initial]);
    this.entriesHoldUnchecked = this.entries.every((entry) => !this.unchecked[entry]);
    this.entriesHoldInitially = this.entries.every((entry) => !this.initial[entry]);
    this.uniqueSlots = this.slots.filter(({ rule }) => type === ARRAY && rule.unique);

    const objectSlots = type === OBJECT ? this.slots : [];
    this.watchedCount = this.learnNames(objectSlots);
    this.patterns = objectSlots.flatMap(({ rule }) => rule.patterns.map(({ pattern }) => pattern));
    const binding = objectSlots.flatMap((owner) => (owner.rule.names ? { owner, rule: owner.rule.names.rule } : []));
    this.nameStep = binding.length > 0 ? planner.step({ binding, counted: [], doubtful: [] }) : undefined;
  }

  /** Completes the failures of a scalar, given those of its checks. */
  conclude(failures: Failures): Failures {
    for (const slot of this.combining) failures[slot.index] ??= combinedFailure(slot, failures, true);
    return failures;
  }

  elementStep(index: number): Step {
    const position = Math.min(index, this.prefixLength);
    return this.steps[position] ?? this.newStep(index, position);
  }

  knownStep(name: string, known: KnownName): Step {
    if (known.step !== undefined) return known.step;
    const step = this.planner.step(linksAt(this.slots, name));
    if (this.planner.hasRoom) known.step = step;
    return step;
  }

  unknownStep(name: string): Step {
    if (this.patterns.length === 0) return this.steps[0] ?? this.newStep(name, 0);
    let matches = '';
    for (const pattern of this.patterns) matches += pattern.test(name) ? '1' : '0';
    let step = this.patternSteps.get(matches);
    if (step === undefined) {
      step = this.planner.step(linksAt(this.slots, name));
      if (this.planner.hasRoom) this.patternSteps.set(matches, step);
    }
    return step;
  }

  private newStep(token: string | number, position: number): Step {
    const step = this.planner.step(linksAt(this.slots, token));
    if (this.planner.hasRoom) this.steps[position] = step;
    return step;
  }

  private learnNames(slots: readonly Slot[]): number {
    const watched = new Set<string>();
    for (const { rule } of slots) {
      for (const name of rule.properties.keys()) this.names.set(name, { watchIndex: -1, step: undefined });
      for (const { name, trigger = name } of rule.required) watched.add(name).add(trigger);
      for (const { trigger } of rule.dependents) watched.add(trigger);
    }
    for (const [watchIndex, name] of [...watched].entries()) this.names.set(name, { watchIndex, step: undefined });
    return watched.size;
  }
}
