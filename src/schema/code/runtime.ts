import type { Members } from '../../json/value/members.js';
import { memberOf, typeOf, view } from '../rules/instance.js';
import type { Rule } from '../rules/rule.js';
import { alwaysEvaluated, contributors, evaluates } from '../rules/unevaluated.js';

// The parts of a generated validation that are not worth generating.

/** Whether a rule holds of a viewed value that lies inside `depth` containers. */
export type Test = (value: unknown, depth: number) => boolean;

/** Remembering costs more than most validations, so it starts only after this many calls of costly rules. */
const CALLS_BEFORE_REMEMBERING = 5000;

/** The verdicts of one validation. */
export class Memo {
  callsLeft = CALLS_BEFORE_REMEMBERING;
  private verdicts: Map<Test, Map<unknown, boolean>> | undefined = undefined;

  recall(test: Test, value: unknown, depth: number): boolean {
    this.verdicts ??= new Map();
    let known = this.verdicts.get(test);
    if (known === undefined) {
      known = new Map();
      this.verdicts.set(test, known);
    }
    let verdict = known.get(value);
    if (verdict === undefined) {
      verdict = test(value, depth);
      known.set(value, verdict);
    }
    return verdict;
  }

  clear(): void {
    this.callsLeft = CALLS_BEFORE_REMEMBERING;
    this.verdicts = undefined;
  }
}

/** The test of `rule`, which is an `unevaluated*` of `owner`, for a container of which the owner's other keywords hold. */
export function unevaluatedTest(owner: Rule, rule: Rule, tests: ReadonlyMap<Rule, Test>): Test {
  const isAlwaysEvaluated = alwaysEvaluated(owner);
  const holds = (other: Rule, value: unknown, depth: number): boolean => (tests.get(other) as Test)(value, depth);
  return (container, depth) => {
    const members = container as Members;
    const isArray = Array.isArray(container);
    let contributing: Rule[] | undefined;
    for (const token of isArray ? container.keys() : Object.keys(members)) {
      if (isAlwaysEvaluated(token)) continue;
      const value = view(members[token], token);
      if (value === undefined && !isArray) continue;
      typeOf(value);
      contributing ??= [
        ...contributors(owner, {
          holds: (other) => holds(other, container, depth),
          has: (name) => !isArray && memberOf(members, name) !== undefined,
        }),
      ];
      const isEvaluated = contributing.some(
        (other) =>
          evaluates(owner, other, token) ||
          (isArray && other.contains?.evaluates && holds(other.contains.rule, value, depth + 1)),
      );
      if (!isEvaluated && !holds(rule, value, depth + 1)) return false;
    }
    return true;
  };
}
