import type { Tree } from '../pointer/tree.js';
import { Changes } from './changes.js';
import { type CompiledSchema, compileRule, rootRuleOf } from './compile.js';
import { ARRAY, OBJECT } from './rules/instance.js';
import {
  type Bounds,
  brokenBound,
  type Choice,
  type Contains,
  impliedRules,
  type Rule,
  readsElements,
  rulesAt,
  unmetRequirement,
} from './rules/rule.js';
import { alwaysEvaluated, unevaluatedRule } from './rules/unevaluated.js';

/** A value that has changed, with the rules that it must meet. Unless it is new, it met them before. */
interface Task<Node> {
  readonly node: Node;
  readonly changes: Changes;
  readonly rules: readonly Rule[];
}

const NEW_VALUE: Changes = Object.assign(new Changes(), { isWhole: true });

const subschemas = new WeakMap<Rule, CompiledSchema>();

/**
 * Whether a document that was valid is still valid after `changes`. It reads only the changed values, except under a
 * keyword that needs a whole container, such as `uniqueItems`.
 */
export function staysValid<Node>(compiled: CompiledSchema, tree: Tree<Node>, changes: Changes): boolean {
  const root = rootRuleOf(compiled);
  subschemas.set(root, compiled);
  const tasks: Task<Node>[] = [{ node: tree.root(), changes, rules: [root] }];
  for (const task of tasks) {
    const inner = tree.kind(task.node) === 'scalar' ? undefined : split(tree, task, root);
    if (inner) {
      for (const next of inner) if (next.rules.length > 0) tasks.push(next);
    } else {
      const value = tree.read(task.node);
      if (!task.rules.every((rule) => holds(rule, value))) return false;
    }
  }
  return true;
}

/** The tasks that together decide a container's task, or `undefined` if the container must be read whole. */
function split<Node>(tree: Tree<Node>, task: Task<Node>, root: Rule): Task<Node>[] | undefined {
  const { node, changes } = task;
  const type = tree.kind(node) === 'array' ? ARRAY : OBJECT;
  let { rules } = task;
  if (changes.isWhole) {
    // A moved value still meets the rules of its old place.
    const met = changes.origin === undefined ? new Set<Rule>() : rulesAlwaysAt(root, changes.origin);
    const implied = [...impliedRules(rules)];
    if (!implied.every((rule) => met.has(rule) || acceptsAll(rule, type))) return undefined;
    rules = implied.filter((rule) => met.has(rule));
  }
  if (changes.isUnchangedInside || rules.length === 0) return [];
  return new EditedContainer(tree, { node, changes, rules }, type).split();
}

/** The rules that the value at `path` meets in every valid document. */
function rulesAlwaysAt(root: Rule, path: readonly (string | number)[]): Set<Rule> {
  let rules = impliedRules([root]);
  for (const key of path) rules = impliedRules([...rules].flatMap((rule) => rulesAt(rule, key)));
  return rules;
}

/** Whether every container of the type meets the rule's own keywords. */
function acceptsAll(rule: Rule, type: number): boolean {
  if ((rule.types & type) === 0 || isConditional(rule) || rule.checks.some(({ types }) => types & type)) return false;
  if (type === ARRAY) return !readsElements(rule);
  return !readsUnnamedFields(rule) && rule.required.length === 0 && rule.properties.size === 0;
}

function readsUnnamedFields({ memberCount, patterns, otherMembers, unevaluatedMembers, names }: Rule): boolean {
  return Boolean(memberCount.least ?? memberCount.most ?? otherMembers ?? unevaluatedMembers ?? names ?? patterns[0]);
}

function holds(rule: Rule, value: unknown): boolean {
  let compiled = subschemas.get(rule);
  if (!compiled) {
    compiled = compileRule(rule);
    subschemas.set(rule, compiled);
  }
  return compiled.isValid(value);
}

/** An object or array that was there before, and has changes inside. */
class EditedContainer<Node> {
  /** The rules that it met before and must meet now. Deciding one may add others. */
  private readonly rules: Set<Rule>;
  /** The changed values that are there now. */
  private readonly present: (Task<Node> & { token: string | number; rules: Rule[] })[] = [];

  constructor(
    private readonly tree: Tree<Node>,
    private readonly task: Task<Node>,
    private readonly type: number,
  ) {
    this.rules = new Set(task.rules);
  }

  /** The tasks for its changed values, or `undefined` if it must be read whole. */
  split(): Task<Node>[] | undefined {
    const { tree, task } = this;
    for (const [token, changes] of task.changes.inner) {
      const node = typeof token === 'number' ? tree.element(task.node, token) : tree.member(task.node, token);
      if (node !== undefined) this.present.push({ token, node, changes, rules: [] });
    }
    const shifted: Task<Node>[] = [];
    for (const rule of this.rules) {
      const isLocal =
        rule.checks.every(({ types }) => (types & this.type) === 0) &&
        (this.type === ARRAY ? this.arrayHolds(rule) : this.objectHolds(rule)) &&
        this.logicHolds(rule) &&
        this.passOn(rule);
      if (!isLocal) return undefined;
      if (this.type === ARRAY) shifted.push(...this.shiftedInTuple(rule));
    }
    return [...this.present, ...shifted];
  }

  has(name: string): boolean {
    return this.tree.member(this.task.node, name) !== undefined;
  }

  /** Whether a field may have been added or removed. */
  private mayBeNew(name: string): boolean {
    return this.task.changes.inner.get(name)?.cameOrWent === true;
  }

  private meetsCount(bounds: Bounds): boolean {
    return !(bounds.least || bounds.most) || !brokenBound(bounds, this.tree.length(this.task.node));
  }

  private arrayHolds({ unique, contains, elementCount }: Rule): boolean {
    // Removing elements cannot make two of them equal.
    if (unique && this.present.length > 0) return false;
    return (!contains || this.containsHolds(contains)) && this.meetsCount(elementCount);
  }

  /** True if the number of matches cannot have moved towards a bound. */
  private containsHolds({ rule, least, most }: Contains): boolean {
    if (least && least.limit > 0 && this.task.changes.removedCount > 0) return false;
    return this.present.every(({ node, changes }) => {
      if (!most && changes.cameOrWent) return true;
      return holds(rule, this.tree.read(node)) ? !most : changes.cameOrWent || !least?.limit;
    });
  }

  /** The tasks for elements that have shifted into, within or out of the positions that have rules of their own. */
  private shiftedInTuple(owner: Rule): Task<Node>[] {
    const { node: array, changes } = this.task;
    const owners = owner.unevaluatedElements ? [...impliedRules([owner])] : [owner];
    const tupleLength = Math.max(...owners.map(({ prefix }) => prefix.length));
    const tasks: Task<Node>[] = [];
    if (changes.firstShifted >= tupleLength) return tasks;
    for (let index = changes.firstShifted; index < tupleLength + changes.addedCount; index++) {
      const node = this.tree.element(array, index);
      if (node === undefined) break;
      tasks.push({ node, changes: NEW_VALUE, rules: rulesFor(owner, index) });
    }
    return tasks;
  }

  private objectHolds({ memberCount, required, names, dependents }: Rule): boolean {
    if (!this.meetsCount(memberCount)) return false;
    const touched = required.filter(({ name, trigger = name }) => this.mayBeNew(name) || this.mayBeNew(trigger));
    if (unmetRequirement(touched, this)) return false;
    if (names && !this.present.every(({ token }) => holds(names.rule, token))) return false;
    for (const { trigger, rule } of dependents) {
      if (!this.has(trigger)) continue;
      if (this.mayBeNew(trigger)) return false;
      this.rules.add(rule);
    }
    return true;
  }

  private logicHolds({ all, choices, condition }: Rule): boolean {
    for (const part of all) this.rules.add(part);
    if (condition) {
      const verdict = this.lastingVerdict(condition.test);
      if (verdict === undefined) return false;
      const taken = verdict ? condition.whenTrue : condition.whenFalse;
      if (taken) this.rules.add(taken);
    }
    return choices.every((choice) => this.choiceHolds(choice));
  }

  private choiceHolds({ branches, least, most }: Choice): boolean {
    const verdicts = branches.map((branch) => this.lastingVerdict(branch));
    const open = branches.filter((_, index) => verdicts[index] === undefined);
    if (verdicts.includes(true)) return most === Infinity || open.length === 0;
    if (open.length === 0) return true;
    if (open.length > 1 || least === 0) return false;
    // Every other branch failed before too, so this is the one that held.
    this.rules.add(open[0]);
    return true;
  }

  /** Hands the changed values the rules that `owner` has for them. */
  private passOn(owner: Rule): boolean {
    const unevaluated = unevaluatedRule(owner, this.type === ARRAY ? 0 : '');
    // Under a condition, a change in one value can leave another unevaluated.
    if (unevaluated && [...impliedRules([owner])].some((rule) => isConditional(rule) || rule.contains)) return false;
    for (const { token, rules } of this.present) rules.push(...rulesFor(owner, token));
    return true;
  }

  /** The verdict on a branch, if the type and the unchanged fields decide it, as the tag of a union does. */
  private lastingVerdict(branch: Rule): boolean | undefined {
    let verdict: boolean | undefined = true;
    for (const rule of impliedRules([branch])) {
      if ((rule.types & this.type) === 0) return false;
      const own = this.type === OBJECT ? this.lastingObjectVerdict(rule) : !readsElements(rule) || undefined;
      if (own === false) return false;
      if (!own || isConditional(rule) || rule.checks.some(({ types }) => types & this.type)) verdict = undefined;
    }
    return verdict;
  }

  private lastingObjectVerdict(rule: Rule): boolean | undefined {
    const { tree, task } = this;
    let isOpen = readsUnnamedFields(rule);
    const lasting = rule.required.filter(({ name, trigger = name }) => !this.mayBeNew(name) && !this.mayBeNew(trigger));
    if (unmetRequirement(lasting, this)) return false;
    isOpen ||= lasting.length < rule.required.length;
    for (const [name, memberRule] of rule.properties) {
      const member = tree.member(task.node, name);
      if (task.changes.inner.has(name) || (member !== undefined && tree.kind(member) !== 'scalar')) isOpen = true;
      else if (member !== undefined && !holds(memberRule, tree.read(member))) return false;
    }
    return isOpen ? undefined : true;
  }
}

/** The rules that `owner` has for a field or element, provided that no condition decides what is evaluated. */
function rulesFor(owner: Rule, token: string | number): Rule[] {
  const unevaluated = unevaluatedRule(owner, token);
  return unevaluated && !alwaysEvaluated(owner)(token)
    ? [...rulesAt(owner, token), unevaluated]
    : rulesAt(owner, token);
}

function isConditional({ choices, condition, dependents }: Rule): boolean {
  return choices.length > 0 || condition !== undefined || dependents.length > 0;
}
