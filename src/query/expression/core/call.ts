import { isMembers, type Members } from '../../../json/value/members.js';
import { excerpt } from '../../../json/value/scalar.js';
import { nearestName } from '../../../shared/nearest-name.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { namesAt } from '../../arguments/operand.js';
import type { StoredPath } from './field-path.js';
import { asKind, type Kind } from './kinds.js';
import type { StepBudget } from './limits.js';
import { type Evaluate, Row } from './row.js';
import type { Scope } from './scope.js';
import { isNullish } from './types.js';

/** A compiled expression inside another. */
export interface Operand {
  readonly evaluate: Evaluate;
  readonly place: ErrorLocation;
  /** Whether it has the same value for every document. */
  readonly isConstant: boolean;
  /** Set on a constant that stands under a condition. */
  readonly mayBeSkipped?: boolean;
  /** How many operators and values it is made of. */
  readonly weight: number;
  /** Set if it is nothing but a path in the document. */
  readonly path?: StoredPath;
}

/** What an operator needs to compile its operands. */
export interface Compiler {
  readonly budget: StepBudget;
  /** `isInLoop` says that the operand may be evaluated many times for one document. */
  compile(expression: unknown, place: ErrorLocation, scope: Scope, isInLoop: boolean): Operand;
}

/** Checks and compiles one use of an operator. */
export type Operator = (call: Call) => Evaluate;

type Kinds<Values extends unknown[]> = { [Index in keyof Values]: Kind<Values[Index]> };

const MAX_LISTED_NAMES = 10;
const WINDOW_ONLY = ['$rank', '$denseRank', '$documentNumber', '$shift', '$expMovingAvg', '$locf'];

/** Constants are evaluated on this row, which they do not read. */
export const NO_ROW: Row = new Row();

/** One use of an operator in an expression, with the ways to read what it was given. */
export class Call {
  constructor(
    readonly name: string,
    readonly given: unknown,
    readonly place: ErrorLocation,
    readonly scope: Scope,
    readonly compiler: Compiler,
    readonly isInLoop: boolean,
  ) {}

  compile(expression: unknown, place: ErrorLocation, scope: Scope = this.scope): Operand {
    return this.compiler.compile(expression, place, scope, this.isInLoop);
  }

  /** Compiles operands that are given as an array. A single operand needs no brackets. */
  list(least = 0, most: number = Number.POSITIVE_INFINITY): Operand[] {
    const { given, place } = this;
    const count = Array.isArray(given) ? given.length : 1;
    if (count < least || count > most) {
      const range = least === most ? least : Number.isFinite(most) ? `${least} to ${most}` : `at least ${least}`;
      throw place.refuse(`${this.name} takes ${range} operand${most === 1 ? '' : 's'}, but it has ${count}`);
    }
    if (!Array.isArray(given)) return [this.compile(given, place)];
    return Array.from(given, (expression, index) => this.compile(expression, place.under(index)));
  }

  /** Compiles operands that are given as an object, in the order of the names. One that is left out is `undefined`. */
  named(required: readonly string[], optional: readonly string[] = []): Operand[] {
    const fields = namedOperands(this.given, this.place, required, optional);
    return [...required, ...optional].map((name) => this.field(fields, name) as Operand);
  }

  field(fields: Members, name: string): Operand | undefined {
    return fields[name] === undefined ? undefined : this.compile(fields[name], this.place.under(name));
  }

  /** The same as `apply` for operands in an array, of which the last `optionalCount` may be left out. */
  positional<Values extends unknown[]>(
    kinds: Kinds<Values>,
    compute: (...values: Values) => unknown,
    optionalCount = 0,
  ): Evaluate {
    return this.apply(this.list(kinds.length - optionalCount, kinds.length), kinds, compute);
  }

  /** Evaluates all operands and checks their kinds. In a loop, it also pays for the size of each. */
  apply<Values extends unknown[]>(
    operands: readonly (Operand | undefined)[],
    kinds: Kinds<Values>,
    compute: (...values: Values) => unknown,
  ): Evaluate {
    const paid = operands.map((operand) => operand && this.paying(operand));
    return applyOperator(paid, kinds, compute);
  }

  /** The same as `apply` for any number of operands of one kind. They are checked in order, up to the first null. */
  variadic<Value>(kind: Kind<Value>, compute: (values: Value[]) => unknown): Evaluate {
    const operands = this.list().map((operand) => this.paying(operand));
    for (const operand of operands) checkConstant(operand, kind);
    return (row) => {
      const values: Value[] = [];
      for (const { evaluate, place } of operands) {
        const value = evaluate(row);
        if (kind.passesNull && isNullish(value)) return null;
        values.push(asKind(kind, value, place));
      }
      return compute(values);
    };
  }

  /** In a loop, makes an operand pay for its size, for an operator that walks it. */
  paying(operand: Operand): Operand {
    if (!this.isInLoop) return operand;
    const { budget } = this.compiler;
    const evaluate: Evaluate = (row) => {
      const value = operand.evaluate(row);
      if (typeof value === 'object' || typeof value === 'string') budget.measure(value, operand.place);
      return value;
    };
    return { ...operand, evaluate };
  }

  /** Checks the size of a value that the operator has put together, and returns the value. */
  bounded<Value>(value: Value): Value {
    this.compiler.budget.measure(value, this.place);
    return value;
  }
}

/** `Call.apply` for an operator whose cost does not depend on the size of its operands. */
export function applyOperator<Values extends unknown[]>(
  operands: readonly (Operand | undefined)[],
  typedKinds: Kinds<Values>,
  typedCompute: (...values: Values) => unknown,
): Evaluate {
  const kinds = typedKinds as readonly Kind<unknown>[];
  const compute = typedCompute as (...values: unknown[]) => unknown;
  for (const [index, operand] of operands.entries()) checkConstant(operand, kinds[index]);
  const [first, second] = operands;
  const [firstKind, secondKind] = kinds;
  // Most operators have one or two operands, and these forms make no array for them.
  if (first !== undefined && operands.length === 1) {
    return (row) => {
      const value = first.evaluate(row);
      return firstKind.passesNull && isNullish(value) ? null : compute(asKind(firstKind, value, first.place));
    };
  }
  if (first !== undefined && second !== undefined && operands.length === 2) {
    return (row) => {
      const left = first.evaluate(row);
      const right = second.evaluate(row);
      if ((firstKind.passesNull && isNullish(left)) || (secondKind.passesNull && isNullish(right))) return null;
      return compute(asKind(firstKind, left, first.place), asKind(secondKind, right, second.place));
    };
  }
  return (row) => {
    const values = operands.map((operand) => operand?.evaluate(row));
    if (operands.some((operand, index) => operand && kinds[index].passesNull && isNullish(values[index]))) return null;
    return compute(...operands.map((operand, index) => operand && asKind(kinds[index], values[index], operand.place)));
  };
}

/** A wrong constant is reported before any document is read. */
export function checkConstant(operand: Operand | undefined, kind: Kind<unknown>): void {
  if (!operand?.isConstant || operand.mayBeSkipped) return;
  const value = operand.evaluate(NO_ROW);
  if (!(kind.passesNull && isNullish(value))) asKind(kind, value, operand.place);
}

/** The value of an operand that must be the same for every document. */
export function constantAs<Value>(
  kind: Kind<Value>,
  { evaluate, isConstant }: Pick<Operand, 'evaluate' | 'isConstant'>,
  place: ErrorLocation,
): Value {
  if (!isConstant) throw place.refuse('this must be a constant');
  return asKind(kind, evaluate(NO_ROW), place);
}

/** Checks that an object has all of the required fields and no unknown one. */
export function namedOperands(
  given: unknown,
  place: ErrorLocation,
  required: readonly string[],
  optional: readonly string[] = [],
): Members {
  const known = [...required, ...optional];
  if (!isMembers(given)) throw place.refuse(`this must be an object with the fields ${known.join(', ')}`);
  for (const name of namesAt(given, place)) {
    if (!known.includes(name)) throw unknownName('field here', name, known, place.under(name));
  }
  const absent = required.find((name) => given[name] === undefined);
  if (absent !== undefined) throw place.refuse(`the field ${excerpt(absent)} is missing. Add it`);
  return given;
}

export function unknownName(what: string, name: string, known: Iterable<string>, place: ErrorLocation): Error {
  const names = [...known];
  const nearest = nearestName(name, names);
  const others =
    names.length <= MAX_LISTED_NAMES ? `Use one of ${names.join(', ')}` : 'The manual lists those that are';
  if (WINDOW_ONLY.includes(name)) return place.refuse(`${name} works only in the output of $setWindowFields`);
  const advice = nearest?.isNear ? `The nearest known name is ${excerpt(nearest.name)}` : others;
  return place.refuse(`${excerpt(name)} is not a known ${what}. ${advice}`);
}
