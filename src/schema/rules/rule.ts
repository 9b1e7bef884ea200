import { ANY } from './instance.js';
import type { Site } from './violation.js';

export interface TextTest {
  test(text: string): boolean;
}

/** Gives the name under which generated code sees a value. */
export type Refer = (value: unknown) => string;

/** A keyword that is decided by looking at one value. */
export interface Check<Value = never> {
  readonly site: Site;
  /** The types that it concerns. Others pass. */
  readonly types: number;
  holds(value: Value): boolean;
  /** `holds` as an expression over the variable `value`, where that is quicker than a call. */
  code?(value: string, refer: Refer): string;
  /** The canonical texts of the containers that hold, for events, which never have the value in hand. */
  readonly containerTexts?: ReadonlySet<string>;
}

/** A bound on the number of members, elements or matches. */
export interface Bound {
  readonly site: Site;
  readonly limit: number;
}

export interface Bounds {
  least?: Bound;
  most?: Bound;
}

export interface Requirement {
  readonly site: Site;
  readonly name: string;
  /** The member whose presence makes `name` required. */
  readonly trigger?: string;
}

/** An object, as far as the names of its members go. */
export interface Presence {
  has(name: string): boolean;
}

/** `anyOf`, `oneOf` and `not`: between `least` and `most` of the branches must hold. */
export interface Choice {
  readonly site: Site;
  readonly branches: readonly Rule[];
  readonly least: number;
  readonly most: number;
}

export interface Condition {
  readonly test: Rule;
  readonly whenTrue?: Rule;
  readonly whenFalse?: Rule;
}

export interface Contains extends Bounds {
  readonly rule: Rule;
  /** Whether matches count as evaluated for `unevaluatedItems`. */
  readonly evaluates: boolean;
}

/**
 * A compiled schema object: what it asks, with drafts, references and dynamic scope worked out. The keywords fill it
 * in; generated code, the event validator and the check of edits read it.
 */
export class Rule {
  types = ANY;
  /** Present where `types` is narrowed. */
  typeSite?: Site;
  readonly checks: Check[] = [];

  readonly memberCount: Bounds = {};
  readonly required: Requirement[] = [];
  readonly properties = new Map<string, Rule>();
  readonly patterns: { pattern: TextTest; rule: Rule }[] = [];
  otherMembers?: Rule;
  unevaluatedMembers?: Rule;
  names?: { site: Site; rule: Rule };

  readonly elementCount: Bounds = {};
  prefix: readonly Rule[] = [];
  otherElements?: Rule;
  unevaluatedElements?: Rule;
  contains?: Contains;
  unique?: Site;

  /** `allOf` and references. */
  readonly all: Rule[] = [];
  readonly choices: Choice[] = [];
  condition?: Condition;
  readonly dependents: { trigger: string; rule: Rule }[] = [];

  constructor(readonly pointer: string) {}
}

/** The bound that `count` breaks. */
export function brokenBound({ least, most }: Bounds, count: number): Site | undefined {
  if (least !== undefined && count < least.limit) return least.site;
  return most !== undefined && count > most.limit ? most.site : undefined;
}

/** The first requirement that an object does not meet. */
export function unmetRequirement(required: readonly Requirement[], object: Presence): Site | undefined {
  for (const { site, name, trigger } of required) {
    if (!object.has(name) && (trigger === undefined || object.has(trigger))) return site;
  }
  return undefined;
}

/** The rules that `rule` gives a member, by its name, or an element, by its index. `unevaluated*` is not among them. */
export function rulesAt(rule: Rule, token: string | number): Rule[] {
  if (typeof token === 'number') {
    const element = rule.prefix[token] ?? rule.otherElements;
    return element ? [element] : [];
  }
  const named = rule.properties.get(token);
  const found = named ? [named] : [];
  for (const { pattern, rule: member } of rule.patterns) if (pattern.test(token)) found.push(member);
  if (found.length === 0 && rule.otherMembers) found.push(rule.otherMembers);
  return found;
}

/** Whether a rule has a keyword for arrays. */
export function readsElements({
  elementCount,
  prefix,
  otherElements,
  unevaluatedElements,
  contains,
  unique,
}: Rule): boolean {
  const keyword = elementCount.least ?? elementCount.most ?? otherElements ?? unevaluatedElements ?? contains ?? unique;
  return keyword !== undefined || prefix.length > 0;
}

/** The rules that may apply to the same value as `rule`. */
export function inPlaceRules({ all, choices, condition, dependents }: Rule): Rule[] {
  const conditional = [condition?.test, condition?.whenTrue, condition?.whenFalse].filter((rule) => rule !== undefined);
  return [
    ...all,
    ...choices.flatMap(({ branches }) => branches),
    ...conditional,
    ...dependents.map(({ rule }) => rule),
  ];
}

/** `rules` and all that `next` leads to from them, each once. */
export function reach(rules: Iterable<Rule>, next: (rule: Rule) => Iterable<Rule>): Set<Rule> {
  const reached = new Set(rules);
  for (const rule of reached) for (const other of next(rule)) reached.add(other);
  return reached;
}

/** `rules` and those that hold of a value whenever they do. */
export function impliedRules(rules: Iterable<Rule>): Set<Rule> {
  return reach(rules, ({ all }) => all);
}

/** As `reach`, with each rule after those it leads to. `onLoop` hears of a rule that leads to itself. */
export function innermostFirst(
  rules: Iterable<Rule>,
  next: (rule: Rule) => Rule[],
  onLoop?: (rule: Rule) => void,
): Set<Rule> {
  const done = new Set<Rule>();
  const open = new Set<Rule>();
  const stack: { rule?: Rule; rest: Iterator<Rule> }[] = [{ rest: rules[Symbol.iterator]() }];
  for (let top = stack.at(-1); top; top = stack.at(-1)) {
    const step = top.rest.next();
    if (step.done) {
      stack.pop();
      if (top.rule) done.add(top.rule);
    } else if (!open.has(step.value)) {
      open.add(step.value);
      stack.push({ rule: step.value, rest: next(step.value).values() });
    } else if (!done.has(step.value)) {
      onLoop?.(step.value);
    }
  }
  return done;
}
