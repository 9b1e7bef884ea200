// Compiles MongoDB's aggregation expressions to closures. No code is generated, so users' text never becomes code.
//
// All that can be checked without a document is checked here: names, the number of operands, and the values of
// constants, which are computed once. A constant that only fails its operator, such as a divisor of 0, is not reported
// where a condition may keep that operator from running. An expression keeps its variables in itself, so it must not be re-entered.

import { withContext } from '../../../storage/errors.js';
import { isRegExp } from '../../../storage/platform/index.js';
import type { ChainBuilder } from '../../chain/build.js';
import { isMembers, type Members } from '../../json/value/members.js';
import { excerpt } from '../../json/value/scalar.js';
import { setOwn } from '../../json/value/value.js';
import { mongoDialect } from '../../values/dialect.js';
import type { ErrorLocation } from '../../values/error-location.js';
import { oidName } from '../../values/path.js';
import { isOperatorName, namesAt } from '../arguments/operand.js';
import { Call, type Compiler, NO_ROW, type Operand, unknownName } from './core/call.js';
import { parseFieldPath, StoredPath, valueAt } from './core/field-path.js';
import { FieldSet } from './core/field-set.js';
import { MAX_NESTING, StepBudget } from './core/limits.js';
import { type Evaluate, NO_OID } from './core/row.js';
import type { Scope } from './core/scope.js';
import { literal } from './operators/logic.js';
import { GROWING_OPERATORS, OPERATORS } from './operators/table.js';

export interface Expression {
  /** Returns `undefined` for a missing value. The result may share parts with the row and with other results. */
  readonly evaluate: Evaluate;
  /** The parts of the document that it may read. */
  readonly reads: FieldSet;
  readonly isConstant: boolean;
}

const CONDITIONALS = ['$cond', '$switch', '$ifNull', '$and', '$or', '$map', '$filter', '$reduce', '$convert'];
const SYSTEM_VARIABLES = ['ROOT', 'CURRENT', 'REMOVE', 'NOW'];

export function compileExpression(expression: unknown, place: ErrorLocation, scope: Scope): Expression {
  const compiler = new ExpressionCompiler();
  const { evaluate, isConstant, weight } = compiler.compile(expression, place, scope, false);
  const reads = FieldSet.union(compiler.reads);
  // A path or a constant can neither fail nor take steps.
  if (isConstant || weight === 1) return { evaluate, reads, isConstant };
  const { budget } = compiler;
  const { held } = scope;
  const evaluateOnce: Evaluate = (row) => {
    const heldBefore = held.size;
    budget.restart();
    try {
      return evaluate(row);
    } catch (error) {
      throw row.oid === NO_OID ? error : withContext(error, `Document ${row.oid}`, { oid: row.oid });
    } finally {
      held.size = heldBefore;
    }
  };
  return { evaluate: evaluateOnce, reads, isConstant };
}

class ExpressionCompiler implements Compiler {
  readonly budget = new StepBudget();
  readonly reads: FieldSet[] = [];
  private nodeCount = 0;
  /** How many paths and variables have been compiled. An expression that adds none is constant. */
  private referenceCount = 0;
  private nesting = 0;
  /** How many of the operators around the current one may leave an operand unevaluated. */
  private guardCount = 0;

  compile(expression: unknown, place: ErrorLocation, scope: Scope, isInLoop: boolean): Operand {
    const { nodeCount, referenceCount } = this;
    const heldBefore = scope.held.size;
    if (++this.nesting > MAX_NESTING) {
      throw place.refuse(`expressions nest more than ${MAX_NESTING} levels deep. Flatten them`, 'LIMIT');
    }
    this.nodeCount++;
    const { evaluate, path } =
      typeof expression === 'string' && expression.startsWith('$')
        ? this.reference(expression, place, scope, isInLoop)
        : { evaluate: this.composite(expression, place, scope, isInLoop), path: undefined };
    this.nesting--;
    if (this.referenceCount > referenceCount) {
      return { evaluate, place, isConstant: false, weight: this.nodeCount - nodeCount, path };
    }
    const value = evaluate(NO_ROW);
    scope.held.replace(heldBefore, value, place);
    return { evaluate: () => value, place, isConstant: true, mayBeSkipped: this.guardCount > 0, weight: 1 };
  }

  private composite(expression: unknown, place: ErrorLocation, scope: Scope, isInLoop: boolean): Evaluate {
    if (Array.isArray(expression)) return arrayOf(new Call('an array', expression, place, scope, this, isInLoop));
    if (isRegExp(expression) && mongoDialect.current === undefined)
      throw place.refuse('a RegExp can only be the regex of $regexMatch, $regexFind or $regexFindAll');
    if (!isMembers(expression)) return literal(expression, place);
    const names = namesAt(expression, place);
    const name = names.find(isOperatorName);
    if (name === undefined) return objectOf(new Call('an object', expression, place, scope, this, isInLoop), names);
    const operator = OPERATORS.get(name);
    if (operator === undefined) throw unknownName('operator', name, OPERATORS.keys(), place.under(name));
    if (names.length > 1) throw place.refuse(`${name} must be the only field of its object. Nest the others inside it`);
    // These vary without reading a path, so they are no constants.
    if (name === '$meta' || name === '$rand') this.referenceCount++;
    const call = new Call(name, expression[name], place.under(name), scope, this, isInLoop);
    const evaluate = this.guarded(CONDITIONALS.includes(name), () => operator(call));
    return name in GROWING_OPERATORS ? counted(evaluate, call) : evaluate;
  }

  private guarded(isGuard: boolean, compile: () => Evaluate): Evaluate {
    this.guardCount += Number(isGuard);
    const evaluate = compile();
    this.guardCount -= Number(isGuard);
    return evaluate;
  }

  /** Compiles `$path`, `$$variable` or `$$variable.path`. */
  private reference(
    text: string,
    place: ErrorLocation,
    scope: Scope,
    isInLoop: boolean,
  ): Pick<Operand, 'evaluate' | 'path'> {
    if (!text.startsWith('$$')) return this.field(text.slice(1), place, isInLoop);
    const dot = text.indexOf('.');
    const name = text.slice(2, dot < 0 ? undefined : dot);
    const rest = dot < 0 ? undefined : text.slice(dot + 1);
    if (name === 'CURRENT' || (name === 'ROOT' && !scope.variables.has(name))) return this.field(rest, place, isInLoop);
    const names = rest === undefined ? [] : parseFieldPath(rest, place);
    if (name === 'REMOVE') return { evaluate: () => undefined };
    if (name === 'NOW') return { evaluate: () => valueAt(new Date(scope.now), names) };
    const variable = scope.variables.get(name);
    if (variable === undefined) {
      const known = [...scope.variables.keys(), ...SYSTEM_VARIABLES].map((other) => `$$${other}`);
      throw unknownName('variable', `$$${name}`, known, place);
    }
    variable.useCount++;
    this.referenceCount++;
    if (names.length === 0) return { evaluate: () => variable.value };
    if (!isInLoop) return { evaluate: () => valueAt(variable.value, names) };
    const evaluate: Evaluate = () => {
      const { value } = variable;
      if (Array.isArray(value)) this.budget.spend(value.length, place);
      return valueAt(value, names);
    };
    return { evaluate };
  }

  /** Without a path, this is the whole document. */
  private field(text: string | undefined, place: ErrorLocation, isInLoop: boolean): Pick<Operand, 'evaluate' | 'path'> {
    const names = text === undefined ? [] : parseFieldPath(text, place);
    this.referenceCount++;
    this.reads.push(FieldSet.at(names));
    if (text === oidName()) return { evaluate: (row) => (row.oid === NO_OID ? valueAt(row.value, names) : row.oid) };
    const path = new StoredPath(names);
    let inJoined: StoredPath | undefined;
    const evaluate: Evaluate = ({ cursor, value, builder, joined }) => {
      if (cursor === undefined) return valueAt(value, names);
      if (joined === undefined || joined.name !== names[0]) return path.read(builder as ChainBuilder, cursor);
      inJoined ??= new StoredPath(names.slice(1));
      return inJoined.read(builder as ChainBuilder, joined.root);
    };
    return isInLoop ? { evaluate: this.oncePerDocument(evaluate) } : { evaluate, path };
  }

  private oncePerDocument(evaluate: Evaluate): Evaluate {
    let evaluation = -1;
    let value: unknown;
    return (row) => {
      if (evaluation !== this.budget.evaluation) value = evaluate(row);
      evaluation = this.budget.evaluation;
      return value;
    };
  }
}

function counted(evaluate: Evaluate, { scope: { held }, place }: Call): Evaluate {
  return (row) => {
    const before = held.size;
    const value = evaluate(row);
    held.replace(before, value, place);
    return value;
  };
}

function arrayOf(call: Call): Evaluate {
  const elements = call.list();
  return (row) => call.bounded(elements.map(({ evaluate }) => evaluate(row) ?? null));
}

function objectOf(call: Call, names: readonly string[]): Evaluate {
  const fields = names.map((name) => {
    const place = call.place.under(name);
    if (name === '' || name.includes('.')) {
      throw place.refuse(`${excerpt(name)} cannot name a field here. Write nested objects, or use $literal`);
    }
    return { name, evaluate: call.compile((call.given as Members)[name], place).evaluate };
  });
  return (row) => {
    const object: Members = {};
    for (const { name, evaluate } of fields) {
      const value = evaluate(row);
      if (value !== undefined) setOwn(object, name, value);
    }
    return call.bounded(object);
  };
}
