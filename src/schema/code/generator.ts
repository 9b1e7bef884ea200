import { VALUES_BEFORE_MEASURING } from '../../json/value/expanded-size.js';
import { Refusal, tooDeep } from '../../json/value/value.js';
import { generate } from '../../shared/codegen.js';
import { ANY, ARRAY, OBJECT, typeOf, view } from '../rules/instance.js';
import { type Choice, impliedRules, type Refer, type Rule, readsElements } from '../rules/rule.js';
import { possibleContributors } from '../rules/unevaluated.js';
import { countVisits, visits } from '../rules/visits.js';
import { arrayCode, depthGuard, type Emitter, objectCode, readsMembers, type Subject } from './containers.js';
import { type Costs, costsOf } from './cost.js';
import { Memo, type Test, unevaluatedTest } from './runtime.js';
import { plainTest, typeTest } from './types.js';

/** How many rules are written inside one another before one gets a function. */
const MAX_INLINE_DEPTH = 6;

/**
 * Generates the yes/no function of a rule. It has no pointers to report with and recurs on the call stack, so it hands
 * a value that is not JSON, or that takes too much stack, to `byEvents`.
 */
export function generateTest(root: Rule, byEvents: (value: unknown) => boolean): (value: unknown) => boolean {
  return new Generator(root).build((value, error) => {
    if (error instanceof Refusal || error instanceof RangeError) return byEvents(value);
    throw error;
  });
}

class Generator implements Emitter {
  private readonly costs: Costs;
  private readonly references = new Map<unknown, string>();
  private readonly functions = new Map<Rule, string>();
  /** The functions again, for the runtime. The generated code fills it. */
  private readonly tests = new Map<Rule, Test>();
  private variableCount = 0;
  private inlineDepth = 0;

  constructor(private readonly root: Rule) {
    this.costs = costsOf(root);
  }

  build(recover: (value: unknown, error: unknown) => boolean): (value: unknown) => boolean {
    const { root, costs } = this;
    const subject = { value: 'v', types: this.typesOf(root), depth: '0' };
    const main = this.viewCode(subject, "''", false) + this.inline(root, subject);
    const forget = costs.repeated.size > 0 ? 'memo.clear();' : '';
    let source = `return function isValid(value){visits.root=value;visits.left=${VALUES_BEFORE_MEASURING.reading};`;
    source += `let v=value;try{${main}return true;}`;
    source += `catch(error){return recover(value,error);}finally{visits.root=undefined;${forget}}};`;

    // Writing a function may ask for more, which this loop then meets.
    for (const [rule, name] of this.functions) {
      const body = `(v,d){${this.inline(rule, { value: 'v', types: ANY, depth: 'd' })}return true;}`;
      source += costs.repeated.has(rule)
        ? `function ${name}(v,d){return --memo.callsLeft>0?_${name}(v,d):memo.recall(_${name},v,d);}function _${name}${body}`
        : `function ${name}${body}`;
    }
    const constants = Array.from(this.references.values(), (name, index) => `const ${name}=references[${index}];`);
    const publish = `publish([${[...this.functions.values()].join()}]);`;
    const scope = {
      references: [...this.references.keys()],
      publish: (tests: Test[]) => [...this.functions.keys()].map((rule, index) => this.tests.set(rule, tests[index])),
      memo: new Memo(),
      recover,
      tooDeep,
      typeOf,
      view,
      visits,
      countVisits,
    };
    return generate(scope, constants.join('') + publish + source);
  }

  readonly refer: Refer = (value) => {
    if (value === null || typeof value === 'boolean' || typeof value === 'number') return `(${value})`;
    if (!this.references.has(value)) this.references.set(value, `r${this.references.size}`);
    return this.references.get(value) as string;
  };

  variable(): string {
    return `x${this.variableCount++}`;
  }

  typesOf(rule: Rule | undefined): number {
    let types = ANY;
    for (const implied of impliedRules(rule ? [rule] : [])) types &= implied.types;
    return types;
  }

  load(subject: Subject, container: string, key: string, isMember: boolean): string {
    return `let ${subject.value}=${container}[${key}];${this.viewCode(subject, key, isMember)}`;
  }

  statements(rule: Rule, subject: Subject): string {
    // V8 optimises small functions sooner and better, so each loop over members has its own.
    const isInlined =
      this.inlineDepth < MAX_INLINE_DEPTH && (isLeaf(rule) || !(readsMembers(rule) || this.costs.shared.has(rule)));
    return isInlined ? this.inline(rule, subject) : `if(!${this.expression(rule, subject)})return false;`;
  }

  expression(rule: Rule, { value, types, depth }: Subject): string {
    let target = rule;
    while (isAlias(target)) [target] = target.all;
    if ((target.types & types) === 0) return 'false';
    if (isLeaf(target) && target.checks.length === 0) return typeTest(value, target.types, types);
    return `${this.functionOf(target)}(${value},${depth})`;
  }

  private functionOf(rule: Rule): string {
    if (!this.functions.has(rule)) this.functions.set(rule, `f${this.functions.size}`);
    return this.functions.get(rule) as string;
  }

  private viewCode({ value, types }: Subject, key: string, isMember: boolean): string {
    const skip = isMember ? `if(${value}===undefined)continue;` : '';
    const refuse = `if((typeOf(${value})&${types})===0)return false;`;
    const refusePlain = types === ANY ? '' : `if(${plainTest(value, ANY & ~types)})return false;`;
    return `if(!${plainTest(value, types)}){${refusePlain}${value}=view(${value},${key});${skip}${refuse}}`;
  }

  private inline(rule: Rule, outer: Subject): string {
    const subject = { ...outer, types: outer.types & rule.types };
    const { value, types } = subject;
    if (types === 0) return 'return false;';
    const when = (wanted: number, write: (narrowed: Subject) => string): string => {
      const code = wanted & types ? write({ ...subject, types: wanted & types }) : '';
      return code && `if(${typeTest(value, wanted, types)}){${code}}`;
    };

    this.inlineDepth++;
    let code = types === outer.types ? '' : `if(!${typeTest(value, types, outer.types)})return false;`;
    for (const check of rule.checks) {
      const holds = (): string => check.code?.(value, this.refer) ?? `${this.refer(check.holds)}(${value})`;
      code += when(check.types, () => `if(!(${holds()}))return false;`);
    }
    code += when(ARRAY, (array) => arrayCode(rule, array, this));
    code += when(OBJECT, (object) => objectCode(rule, object, this));
    code += this.logicCode(rule, subject);
    code += when(ARRAY, (array) => this.unevaluatedCode(rule, rule.unevaluatedElements, array));
    code += when(OBJECT, (object) => this.unevaluatedCode(rule, rule.unevaluatedMembers, object));
    this.inlineDepth--;
    return code;
  }

  private logicCode({ all, choices, condition }: Rule, subject: Subject): string {
    const apply = (rule: Rule | undefined): string => (rule ? this.statements(rule, subject) : '');
    const code = all.map(apply).join('') + choices.map((choice) => this.choiceCode(choice, subject)).join('');
    if (!condition?.whenTrue && !condition?.whenFalse) return code;
    const { test, whenTrue, whenFalse } = condition;
    return `${code}if(${this.expression(test, subject)}){${apply(whenTrue)}}else{${apply(whenFalse)}}`;
  }

  private choiceCode({ branches, least, most }: Choice, subject: Subject): string {
    const tests = branches.map((branch) => this.expression(branch, subject));
    if (most === Infinity) return `if(!(${tests.join('||')}))return false;`;
    const holding = this.variable();
    const counting = tests.map((test) => `if(${test}&&++${holding}>${most})return false;`);
    return `let ${holding}=0;${counting.join('')}if(${holding}<${least})return false;`;
  }

  private unevaluatedCode(owner: Rule, rule: Rule | undefined, { value, depth }: Subject): string {
    if (!rule) return '';
    this.functionOf(rule);
    for (const { choices, condition, contains } of possibleContributors(owner)) {
      for (const asked of [...choices.flatMap(({ branches }) => branches), condition?.test, contains?.rule]) {
        if (asked) this.functionOf(asked);
      }
    }
    return `${depthGuard(depth)}if(!${this.refer(unevaluatedTest(owner, rule, this.tests))}(${value},${depth}))return false;`;
  }
}

function ignoresContent(rule: Rule): boolean {
  return !(readsElements(rule) || readsMembers(rule) || rule.unevaluatedMembers);
}

function isLeaf(rule: Rule): boolean {
  return rule.all.length === 0 && rule.choices.length === 0 && !rule.condition && ignoresContent(rule);
}

/** Whether a rule only stands for one other. */
function isAlias(rule: Rule): boolean {
  const { all, choices, condition, types, checks } = rule;
  return (
    all.length === 1 && choices.length + checks.length === 0 && !condition && types === ANY && ignoresContent(rule)
  );
}
