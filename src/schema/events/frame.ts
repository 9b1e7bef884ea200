import { addNew } from '../rules/equality.js';
import { ARRAY, type Scalar } from '../rules/instance.js';
import { type Bounds, brokenBound, type Rule, unmetRequirement } from '../rules/rule.js';
import { contributors } from '../rules/unevaluated.js';
import type { Failure } from '../rules/violation.js';
import type { Routes, State, Step } from './automaton.js';
import type { Plan } from './plan.js';
import { combinedFailure, type Failures, type Slot } from './slot.js';
import { ContainerText, fingerprint } from './text.js';

/** A value that fails `unevaluated*`, unless one of `evaluators` contributes in the end. */
interface Doubt {
  readonly slot: number;
  readonly evaluators: readonly Rule[];
  readonly failure: Failure;
}

/** What is known of an open object or array. One frame serves all the containers at its depth, in turn. */
export class Frame {
  readonly failures: Failures = [];
  /** Whether a slot has failed since the frame was last settled. */
  isUnsettled = false;
  /** The frame for the next depth, once there has been need of it. */
  inner: Frame | undefined = undefined;

  /** Absent after a failure, until the next value asks for those that are left. */
  private routes: Routes | undefined;
  private count = 0;
  private name = '';
  /** Tells this container from the earlier ones of the frame, so that `seen` needs no clearing. */
  private serial = 0;
  private readonly seen: number[] = [];
  private seenCount = 0;
  /** For each slot with `contains`, how many elements matched. */
  private matches: number[] | undefined = undefined;
  /** The first doubt of each kind: their number follows the schema, not the document. */
  private doubts: Map<string, Doubt> | undefined = undefined;
  private text: ContainerText | undefined = undefined;
  private distinct: Set<Scalar> | undefined = undefined;

  constructor(
    readonly outer: Frame | undefined,
    readonly depth: number,
    public plan: State,
    /** The step to the current member or element. */
    public step: Step,
  ) {
    this.routes = plan.routes;
  }

  open(plan: State): void {
    const { initial, uniqueSlots, longestText } = plan;
    this.plan = plan;
    this.routes = plan.routes;
    for (let slot = 0; slot < initial.length; slot++) this.failures[slot] = initial[slot];
    this.isUnsettled = !plan.entriesHoldInitially;
    this.count = 0;
    this.serial++;
    this.seenCount = 0;
    this.matches = undefined;
    this.doubts = undefined;
    this.distinct = uniqueSlots.length > 0 ? new Set() : undefined;
    const budget = Math.max(longestText, this.outer === undefined ? 0 : this.outer.textBudget);
    this.text = budget > 0 ? new ContainerText(budget) : undefined;
  }

  /** How much of the canonical text of the current value is of use. */
  get textBudget(): number {
    if (this.distinct !== undefined) return Infinity;
    return this.text === undefined ? 0 : this.text.budget;
  }

  private get token(): string | number {
    return this.plan.type === ARRAY ? this.count - 1 : this.name;
  }

  private boundsOf({ rule }: Slot): Bounds {
    return this.plan.type === ARRAY ? rule.elementCount : rule.memberCount;
  }

  has(name: string): boolean {
    const known = this.plan.names.get(name);
    return known !== undefined && this.seen[known] === this.serial;
  }

  /** Gives the step to the member's name, where that is checked too. */
  startMember(name: string): Step | undefined {
    const { plan } = this;
    const routes = this.liveRoutes();
    const known = plan.names.size === 0 ? undefined : plan.names.get(name);
    this.name = name;
    this.step = known === undefined ? routes.toOther(name) : routes.toKnown(name, known);
    if (known !== undefined && known < plan.watchedCount && this.seen[known] !== this.serial) {
      this.seen[known] = this.serial;
      this.seenCount++;
    }
    if (++this.count > plan.mostCount) this.failTooMany();
    return routes.nameStep;
  }

  startElement(): void {
    this.step = this.liveRoutes().toElement(this.count);
    if (++this.count > this.plan.mostCount) this.failTooMany();
  }

  /** Takes the verdict of `propertyNames` on the current member. */
  takeName(step: Step, { entries }: Plan, failures: Failures): void {
    for (const { owner, entry } of step.binding) {
      const site = owner.rule.names?.site;
      if (site && failures[entries[entry]] !== undefined) this.fail(owner.index, { token: this.name, inner: site });
    }
  }

  /** Takes what is certain of the current value, which need not be whole yet. */
  takeFailures({ entries }: Plan, failures: Failures): void {
    for (const { owner, entry } of this.step.binding) {
      const inner = failures[entries[entry]];
      if (inner !== undefined) this.fail(owner.index, { token: this.token, inner });
    }
  }

  /** Takes the verdicts on the current value, which is whole, and its canonical text if that is of use. */
  takeValue(plan: Plan, failures: Failures, text: string | undefined): void {
    this.takeFailures(plan, failures);
    if (this.step.counted.length > 0 || this.step.doubtful.length > 0) this.takeMatches(plan, failures);
    if (this.text?.add(this.token, text) === false) this.text = undefined;
    if (this.distinct !== undefined && !addNew(this.distinct, fingerprint(text as string))) {
      for (const { index, rule } of this.plan.uniqueSlots) this.fail(index, rule.unique);
    }
  }

  /** Passes failures on to the slots that combine the failed ones. */
  settle(): void {
    const { failures, plan } = this;
    for (const slot of plan.combining) failures[slot.index] ??= combinedFailure(slot, failures, false, this);
    if (plan.uniqueSlots.every(({ index }) => failures[index] !== undefined)) this.distinct = undefined;
    this.isUnsettled = false;
  }

  /** Completes the failures, and gives the canonical text if that is of use. */
  close(): string | undefined {
    const { failures, plan } = this;
    const text = this.text?.finish(plan.type === ARRAY);
    this.text = undefined;
    this.distinct = undefined;
    for (const { slot, check } of plan.checks) {
      if (text === undefined || !check.containerTexts?.has(text)) failures[slot] ??= check.site;
    }
    for (const slot of plan.slots) {
      failures[slot.index] ??=
        this.lack(slot) ?? combinedFailure(slot, failures, true, this) ?? this.unexcusedDoubt(slot);
    }
    return text;
  }

  private fail(slot: number, failure: Failure | undefined): void {
    if (failure === undefined || this.failures[slot] !== undefined) return;
    this.failures[slot] = failure;
    this.isUnsettled = true;
    this.routes = undefined;
  }

  private liveRoutes(): Routes {
    this.routes ??= this.plan.routesAfter(this.failures);
    return this.routes;
  }

  private failTooMany(): void {
    for (const slot of this.plan.slots) {
      const { most } = this.boundsOf(slot);
      if (most !== undefined && this.count > most.limit) this.fail(slot.index, most.site);
    }
  }

  private takeMatches({ entries }: Plan, failures: Failures): void {
    const evaluators: Slot[] = [];
    for (const { owner, entry } of this.step.counted) {
      if (failures[entries[entry]] !== undefined) continue;
      const slot = owner.index;
      this.matches ??= [];
      this.matches[slot] = (this.matches[slot] ?? 0) + 1;
      const { contains } = owner.rule;
      if (contains?.most && this.matches[slot] > contains.most.limit) this.fail(slot, contains.most.site);
      if (contains?.evaluates) evaluators.push(owner);
    }
    for (const link of this.step.doubtful) {
      const inner = failures[entries[link.entry]];
      if (inner === undefined) continue;
      const signature = evaluators.reduce((text, { index }) => `${text}+${index}`, link.signature);
      this.doubts ??= new Map();
      if (this.doubts.has(signature)) continue;
      this.doubts.set(signature, {
        slot: link.owner.index,
        evaluators: [...link.evaluators, ...evaluators.map(({ rule }) => rule)],
        failure: { token: this.token, inner },
      });
    }
  }

  /** What only the end of the container shows to be missing. */
  private lack(slot: Slot): Failure | undefined {
    const { required, contains } = slot.rule;
    const site = brokenBound(this.boundsOf(slot), this.count);
    if (site !== undefined) return site;
    if (this.plan.type === ARRAY) return contains && brokenBound(contains, this.matches?.[slot.index] ?? 0);
    return this.seenCount === this.plan.watchedCount ? undefined : unmetRequirement(required, this);
  }

  private unexcusedDoubt({ index, rule }: Slot): Failure | undefined {
    if (this.doubts === undefined) return undefined;
    let contributing: Set<Rule> | undefined;
    for (const { slot, evaluators, failure } of this.doubts.values()) {
      if (slot !== index) continue;
      contributing ??= contributors(rule, {
        holds: (other) => this.failures[this.plan.indexOf(other)] === undefined,
        has: (name) => this.has(name),
      });
      if (!evaluators.some((evaluator) => contributing?.has(evaluator))) return failure;
    }
    return undefined;
  }
}
