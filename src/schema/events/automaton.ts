import { OBJECT } from '../rules/instance.js';
import type { Rule, TextTest } from '../rules/rule.js';
import { type DoubtfulLink, type Link, type Links, linksAt } from './link.js';
import { Plan } from './plan.js';
import type { Failures, Slot } from './slot.js';

// Like a regex's DFA, validation follows all the rules that may apply to a value at once, each of them once, and
// works out each set of them when a document first leads there. So no nesting of choices costs exponential time.
// A step leads to a state by the type of a value, a state to routes by what has failed, and those to steps by token.

/** How many slots and links a schema keeps. Beyond that, steps are worked out each time, and memory stays bounded. */
const MAX_KEPT_PARTS = 500_000;

const BITS_PER_CHARACTER = 16;

/** Shares the states of one schema among all its validators. */
export class Automaton {
  private readonly ids = new Map<Rule, number>();
  private readonly statesByRules = new Map<string, State[]>();
  private keptParts = 0;

  /** The step to a value that `rule` alone applies to. */
  start(rule: Rule): Step {
    return new Step(this, { binding: [], counted: [], doubtful: [] }, [rule], []);
  }

  step(links: Links): Step {
    const linked = [...links.binding, ...links.counted, ...links.doubtful];
    const rules = [...new Set(linked.map(({ rule }) => rule))];
    const key = rules.map((rule) => this.idOf(rule)).join();
    const states = this.statesByRules.get(key) ?? [];
    if (this.reserve(1 + linked.length)) this.statesByRules.set(key, states);
    return new Step(this, links, rules, states);
  }

  /** Counts new parts, and tells whether there is room to keep them. */
  reserve(partCount: number): boolean {
    this.keptParts += partCount;
    return this.keptParts < MAX_KEPT_PARTS;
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
  readonly doubtful: Wired<DoubtfulLink>[];

  constructor(
    private readonly automaton: Automaton,
    links: Links,
    private readonly rules: readonly Rule[],
    private readonly states: State[],
  ) {
    const wire = <Kind extends Link>(link: Kind): Wired<Kind> => ({ ...link, entry: rules.indexOf(link.rule) });
    this.binding = links.binding.map(wire);
    this.counted = links.counted.map(wire);
    this.doubtful = links.doubtful.map(wire);
  }

  stateFor(type: number): State {
    const bit = 31 - Math.clz32(type);
    this.states[bit] ??= new State(this.automaton, this.rules, type);
    return this.states[bit];
  }
}

/** A plan, with the ways on from it. */
export class State extends Plan {
  readonly routes: Routes;
  private readonly narrowed = new Map<string, Routes>();

  constructor(
    private readonly automaton: Automaton,
    entries: readonly Rule[],
    type: number,
  ) {
    super(entries, type);
    automaton.reserve(this.initial.length + this.names.size);
    this.routes = new Routes(automaton, this.liveSlots(this.initial), type);
  }

  /** Routes that spare the values to come the rules of branches that have failed. */
  routesAfter(failures: Failures): Routes {
    const { slots } = this;
    let key = '';
    for (let start = 0; start < slots.length; start += BITS_PER_CHARACTER) {
      const end = Math.min(start + BITS_PER_CHARACTER, slots.length);
      let bits = 0;
      for (let at = start; at < end; at++) bits = bits * 2 + (failures[slots[at].index] === undefined ? 0 : 1);
      key += String.fromCharCode(bits);
    }
    let routes = this.narrowed.get(key);
    if (routes === undefined) {
      if (!this.automaton.reserve(slots.length)) return this.routes;
      routes = new Routes(this.automaton, this.liveSlots(failures), this.type);
      this.narrowed.set(key, routes);
    }
    return routes;
  }
}

/** The steps from some slots of a container to its values. */
export class Routes {
  /** The step to each member's name, for `propertyNames`. */
  readonly nameStep: Step | undefined;

  private readonly patterns: TextTest[];
  private readonly prefixLength: number;
  /** For elements by index, and for members by the number of their name. */
  private readonly steps: (Step | undefined)[] = [];
  /** For members with other names, by which patterns match. */
  private readonly patternSteps = new Map<string, Step>();
  private unmatchedStep: Step | undefined = undefined;

  constructor(
    private readonly automaton: Automaton,
    private readonly slots: readonly Slot[],
    type: number,
  ) {
    const owners = type === OBJECT ? slots : [];
    const binding = owners.flatMap((owner) => (owner.rule.names ? { owner, rule: owner.rule.names.rule } : []));
    this.nameStep = binding.length > 0 ? automaton.step({ binding, counted: [], doubtful: [] }) : undefined;
    this.patterns = owners.flatMap(({ rule }) => rule.patterns.map(({ pattern }) => pattern));
    this.prefixLength = slots.reduce((longest, { rule }) => Math.max(longest, rule.prefix.length), 0);
  }

  toElement(index: number): Step {
    return this.toKnown(index, Math.min(index, this.prefixLength));
  }

  toKnown(token: string | number, position: number): Step {
    return this.steps[position] ?? this.newStep(token, position);
  }

  toOther(name: string): Step {
    const { patterns } = this;
    let matches = '';
    for (let index = 0; index < patterns.length; index++) if (patterns[index].test(name)) matches += `${index},`;
    let step = matches === '' ? this.unmatchedStep : this.patternSteps.get(matches);
    if (step !== undefined) return step;
    step = this.automaton.step(linksAt(this.slots, name));
    if (!this.automaton.reserve(1)) return step;
    if (matches === '') this.unmatchedStep = step;
    else this.patternSteps.set(matches, step);
    return step;
  }

  private newStep(token: string | number, position: number): Step {
    const step = this.automaton.step(linksAt(this.slots, token));
    if (this.automaton.reserve(1)) this.steps[position] = step;
    return step;
  }
}
