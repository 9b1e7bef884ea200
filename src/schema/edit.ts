import { tokenOf } from '../pointer/token.js';
import type { Tree } from '../pointer/tree.js';
import { type CompiledSchema, compileRule, rootRuleOf } from './compile.js';
import { ARRAY, OBJECT } from './rules/instance.js';
import {
  brokenBound,
  type Choice,
  impliedRules,
  type Rule,
  readsElements,
  rulesAt,
  unmetRequirement,
} from './rules/rule.js';
import { alwaysEvaluated, unevaluatedRule } from './rules/unevaluated.js';

/** The changed paths at and under one value. */
interface Changes {
  /** Whether the value itself was replaced, added or removed. */
  isWhole: boolean;
  readonly inner: Map<string, Changes>;
}

/** A value that has changed, with the rules that it must meet. Unless it is new, they held of it before. */
interface Task<Node> {
  readonly node: Node;
  readonly changes: Changes;
  readonly rules: readonly Rule[];
}

const subschemas = new WeakMap<Rule, CompiledSchema>();

/**
 * Whether a document that was valid is still so after the values at the `changed` paths were replaced, added or
 * removed. It reads only those values, except under a keyword that needs a container whole, such as `uniqueItems`.
 *
 * A path that no longer resolves was removed. Where elements have shifted, the path is that of their array, and where
 * missing parents were made, that of the outermost.
 */
export function staysValid<Node>(compiled: CompiledSchema, tree: Tree<Node>, changed: readonly string[][]): boolean {
  if (changed.length === 0) return true;
  const root = rootRuleOf(compiled);
  subschemas.set(root, compiled);
  const tasks: Task<Node>[] = [{ node: tree.root(), changes: changesOf(changed), rules: [root] }];
  for (const task of tasks) {
    const { node, changes, rules } = task;
    const inner = changes.isWhole || tree.kind(node) === 'scalar' ? undefined : new EditedContainer(tree, task).split();
    if (inner) {
      for (const next of inner) if (next.rules.length > 0) tasks.push(next);
    } else {
      const value = tree.read(node);
      if (!rules.every((rule) => holds(rule, value))) return false;
    }
  }
  return true;
}

function changesOf(paths: readonly string[][]): Changes {
  const root: Changes = { isWhole: false, inner: new Map() };
  for (const path of paths) {
    let changes = root;
    for (const name of path) {
      const next = changes.inner.get(name) ?? { isWhole: false, inner: new Map() };
      changes.inner.set(name, next);
      changes = next;
    }
    changes.isWhole = true;
  }
  return root;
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
  private readonly type: number;
  /** The rules that held of it before and must now. Deciding one may add others. */
  private readonly rules: Set<Rule>;
  /** The changed values that are there now. */
  private readonly present: (Task<Node> & { token: string | number; rules: Rule[] })[] = [];

  constructor(
    private readonly tree: Tree<Node>,
    private readonly task: Task<Node>,
  ) {
    this.type = tree.kind(task.node) === 'array' ? ARRAY : OBJECT;
    this.rules = new Set(task.rules);
  }

  /** The tasks for its changed values, which together decide its own; `undefined` where it must be read whole. */
  split(): Task<Node>[] | undefined {
    const { tree, task } = this;
    for (const [name, changes] of task.changes.inner) {
      const token = this.type === ARRAY ? tokenOf(name).index : name;
      if (token === undefined) return undefined;
      const node = typeof token === 'number' ? tree.element(task.node, token) : tree.member(task.node, token);
      if (node !== undefined) this.present.push({ token, node, changes, rules: [] });
    }
    for (const rule of this.rules) {
      const isLocal =
        rule.checks.every(({ types }) => (types & this.type) === 0) &&
        (this.type === ARRAY ? this.arrayHolds(rule) : this.objectHolds(rule)) &&
        this.logicHolds(rule) &&
        this.passOn(rule);
      if (!isLocal) return undefined;
    }
    return this.present;
  }

  has(name: string): boolean {
    return this.tree.member(this.task.node, name) !== undefined;
  }

  /** Whether a member may have come or gone. */
  private mayBeNew(name: string): boolean {
    const changes = this.task.changes.inner.get(name);
    return changes !== undefined && (changes.isWhole || !this.has(name));
  }

  private arrayHolds({ unique, contains, elementCount }: Rule): boolean {
    if (unique || contains) return false;
    return !(elementCount.least || elementCount.most) || !brokenBound(elementCount, this.tree.length(this.task.node));
  }

  private objectHolds({ memberCount, required, names, dependents }: Rule): boolean {
    if (memberCount.least && this.present.length < this.task.changes.inner.size) return false;
    if (memberCount.most && this.present.some(({ changes }) => changes.isWhole)) return false;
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

  /** Gives the changed values the rules that `owner` has for them. */
  private passOn(owner: Rule): boolean {
    const unevaluated = unevaluatedRule(owner, this.type === ARRAY ? 0 : '');
    // Under a condition, a change in one value can leave another unevaluated.
    if (unevaluated && [...impliedRules([owner])].some((rule) => isConditional(rule) || rule.contains)) return false;
    for (const { token, rules } of this.present) {
      rules.push(...rulesAt(owner, token));
      if (unevaluated && !alwaysEvaluated(owner)(token)) rules.push(unevaluated);
    }
    return true;
  }

  /** A verdict that rests only on the type and on unchanged members, as that on a branch of a tagged union does. */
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
    const { memberCount, patterns, otherMembers, unevaluatedMembers, names } = rule;
    let isOpen = Boolean(
      memberCount.least ?? memberCount.most ?? otherMembers ?? unevaluatedMembers ?? names ?? patterns[0],
    );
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

function isConditional({ choices, condition, dependents }: Rule): boolean {
  return choices.length > 0 || condition !== undefined || dependents.length > 0;
}
