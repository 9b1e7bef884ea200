import { MAX_DEPTH } from '../../../storage/limits.js';
import { quote } from '../../shared/codegen.js';
import { allDistinct } from '../rules/equality.js';
import { ANY, STRING } from '../rules/instance.js';
import type { Bounds, Refer, Rule } from '../rules/rule.js';

/** Past this many names, a look-up in a map is quicker than a `switch` that compares them in turn. */
const MAX_COMPARED_NAMES = 64;

/** A viewed value in generated code. */
export interface Subject {
  /** Its variable. */
  readonly value: string;
  /** The types that it may have. */
  readonly types: number;
  /** An expression for the number of containers around it. */
  readonly depth: string;
}

/** What the code for containers needs from the generator. Statements `return false` where a rule does not hold. */
export interface Emitter {
  readonly refer: Refer;
  variable(): string;
  /** The types that a rule may hold of. */
  typesOf(rule: Rule | undefined): number;
  /** Declares `subject` as the view of `container[key]`, and refuses other types. Skips a member that is left out. */
  load(subject: Subject, container: string, key: string, isMember: boolean): string;
  statements(rule: Rule, subject: Subject): string;
  expression(rule: Rule, subject: Subject): string;
}

export function depthGuard(depth: string): string {
  return `if(${depth}>=${MAX_DEPTH})throw tooDeep();`;
}

function boundsCode({ least, most }: Bounds, count: string, refer: Refer): string {
  const tooFew = least ? `if(${count}<${refer(least.limit)})return false;` : '';
  return tooFew + (most ? `if(${count}>${refer(most.limit)})return false;` : '');
}

export function arrayCode(rule: Rule, { value: array, depth }: Subject, emitter: Emitter): string {
  const { refer } = emitter;
  const { prefix, otherElements, contains, unique } = rule;
  const element = (types: number): Subject => ({ value: emitter.variable(), types, depth: `${depth}+1` });
  const apply = (inner: Rule, index: string): string => {
    const subject = element(emitter.typesOf(inner));
    return emitter.load(subject, array, index, false) + emitter.statements(inner, subject);
  };
  const index = emitter.variable();
  const loop = (start: number): string => `for(let ${index}=${start};${index}<${array}.length;${index}++)`;

  let code = prefix.map((inner, at) => `if(${array}.length>${at}){${apply(inner, String(at))}}`).join('');
  if (otherElements) code += `${loop(prefix.length)}{${apply(otherElements, index)}}`;
  if (contains) {
    const matches = emitter.variable();
    const subject = element(ANY);
    const enough = contains.most ? 'false' : `${matches}>=${refer(contains.least?.limit)}`;
    code += `let ${matches}=0;${loop(0)}{if(${enough})break;${emitter.load(subject, array, index, false)}`;
    code += `if(${emitter.expression(contains.rule, subject)})${matches}++;}${boundsCode(contains, matches, refer)}`;
  }
  if (unique) code += `if(${array}.length>1&&!${refer(allDistinct)}(${array},${depth}+1))return false;`;
  return (
    boundsCode(rule.elementCount, `${array}.length`, refer) +
    (code && `${depthGuard(depth)}countVisits(${array}.length);${code}`)
  );
}

/** Whether a rule looks at the members of an object, apart from `unevaluatedProperties`. */
export function readsMembers(rule: Rule): boolean {
  const { properties, patterns, required, dependents, otherMembers } = rule;
  const listed = properties.size + patterns.length + required.length + dependents.length;
  return listed > 0 || otherMembers !== undefined || readsEveryMember(rule);
}

function readsEveryMember({ memberCount, patterns, names }: Rule): boolean {
  return Boolean(memberCount.least || memberCount.most || names) || patterns.length > 0;
}

/**
 * One pass over the members. `for…in` meets exactly those that JSON text would have, and V8 makes the test for own
 * members free inside it; it also costs no more where the objects have many shapes.
 */
export function objectCode(rule: Rule, subject: Subject, emitter: Emitter): string {
  if (!readsMembers(rule)) return '';
  const { required, dependents, memberCount } = rule;
  const watched = [
    ...required.flatMap(({ name, trigger = name }) => [name, trigger]),
    ...dependents.map(({ trigger }) => trigger),
  ];
  const flags = new Map([...new Set(watched)].map((name) => [name, emitter.variable()]));
  const key = emitter.variable();
  const count = emitter.variable();

  let code = `${depthGuard(subject.depth)}countVisits(1);let ${count}=0${[...flags.values()].map((flag) => `,${flag}=false`).join('')};`;
  code += `for(const ${key} in ${subject.value}){`;
  code += `if(!Object.prototype.hasOwnProperty.call(${subject.value},${key}))continue;`;
  code += `${memberCode(rule, subject, { key, count, flags }, emitter)}}${boundsCode(memberCount, count, emitter.refer)}`;
  for (const { name, trigger } of required) {
    code += `if(!${flags.get(name)}${trigger === undefined ? '' : `&&${flags.get(trigger)}`})return false;`;
  }
  for (const { trigger, rule: dependent } of dependents) {
    code += `if(${flags.get(trigger)}&&!${emitter.expression(dependent, subject)})return false;`;
  }
  return code;
}

interface LoopVariables {
  key: string;
  count: string;
  /** For each name whose presence matters, the variable that notes it. */
  flags: ReadonlyMap<string, string>;
}

function memberCode(rule: Rule, object: Subject, { key, count, flags }: LoopVariables, emitter: Emitter): string {
  const { properties, patterns, otherMembers, names } = rule;
  const member = (types: number): Subject => ({ value: emitter.variable(), types, depth: `${object.depth}+1` });
  const loaded = readsEveryMember(rule) ? member(ANY) : undefined;
  const apply = (inner: Rule | undefined): string => {
    const subject = loaded ?? member(emitter.typesOf(inner));
    const load = loaded ? '' : emitter.load(subject, object.value, key, true);
    return load + (inner ? emitter.statements(inner, subject) : '');
  };

  // With patterns, whether a member is among the others is known only after them.
  const isOther = patterns.length > 0 && otherMembers ? emitter.variable() : undefined;
  const other = isOther ? undefined : otherMembers;
  const claim = isOther ? `${isOther}=false;` : '';
  const listed = [...new Set([...properties.keys(), ...flags.keys()])];
  const isLookedUp = listed.length > MAX_COMPARED_NAMES;
  const cases = listed.map((name, position) => {
    const named = properties.get(name);
    const note = flags.has(name) ? `${flags.get(name)}=true;` : '';
    return `case ${isLookedUp ? position : quote(name)}:{${apply(named ?? other)}${named ? claim : ''}${note}break;}`;
  });
  const positions = new Map(listed.map((name, position) => [name, position]));
  const selector = isLookedUp ? `${emitter.refer(positions)}.get(${key})??-1` : key;

  let code = loaded ? `${emitter.load(loaded, object.value, key, true)}${count}++;` : '';
  if (names) code += emitter.statements(names.rule, { value: key, types: STRING, depth: object.depth });
  if (isOther) code += `let ${isOther}=true;`;
  code += `switch(${selector}){${cases.join('')}default:{${other ? apply(other) : ''}}}`;
  for (const { pattern, rule: matched } of patterns) {
    code += `if(${emitter.refer(pattern)}.test(${key})){${claim}${apply(matched)}}`;
  }
  return isOther ? `${code}if(${isOther}){${apply(otherMembers)}}` : code;
}
