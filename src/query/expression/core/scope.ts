import { clock } from '../../../../storage/platform/index.js';
import { excerpt } from '../../../json/value/scalar.js';
import { mongoDialect } from '../../../values/dialect.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { BINARY, type Collation } from '../../../values/order.js';
import { HeldValues } from './limits.js';

const VARIABLE_NAME = /^[a-z\P{ASCII}][\w\P{ASCII}]*$/u;

/** Expressions cannot recurse, so each variable needs only one place for its value. */
export class Variable {
  /** How many expressions read it. */
  useCount = 0;

  constructor(public value: unknown = undefined) {}
}

/** What the expressions of one call share: the order of strings, the time `$$NOW`, the variables in sight, and memory. */
export class Scope {
  constructor(
    readonly collation: Collation = BINARY,
    readonly now: number = mongoDialect.current?.now ?? clock.wallTime(),
    readonly variables: ReadonlyMap<string, Variable> = givenVariables(),
    readonly held: HeldValues = new HeldValues(),
    /** What is random counts as reading this, so that its result is never taken to be the same twice. */
    readonly chance: Variable = new Variable(),
  ) {}

  /** Rises whenever an expression that reads one of the variables is compiled. */
  get useCount(): number {
    return [...this.variables.values()].reduce((count, variable) => count + variable.useCount, this.chance.useCount);
  }

  /** Returns a scope that also sees these variables. They hide others of the same name. */
  with(variables: Iterable<readonly [string, Variable]>): Scope {
    return new Scope(this.collation, this.now, new Map([...this.variables, ...variables]), this.held, this.chance);
  }
}

function givenVariables(): Map<string, Variable> {
  const given = mongoDialect.current?.variables;
  return new Map(given && Object.entries(given).map(([name, value]) => [name, new Variable(value)]));
}

export function variableName(name: unknown, place: ErrorLocation): string {
  if (typeof name === 'string' && VARIABLE_NAME.test(name)) return name;
  const subject = typeof name === 'string' ? excerpt(name) : 'this';
  throw place.refuse(
    `${subject} cannot name a variable. Start with a lowercase letter, then use letters, digits and _`,
  );
}
