import { isMembers } from '../../../json/value/members.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { compareValues } from '../../../values/order.js';
import { copyOperand, listAt, namesAt, undefinedAt } from '../../arguments/operand.js';
import { type Call, namedOperands, type Operator } from '../core/call.js';
import { ANY } from '../core/kinds.js';
import type { Evaluate } from '../core/row.js';
import { Variable, variableName } from '../core/scope.js';
import { isNullish, isTrue } from '../core/types.js';

export const LOGIC_OPERATORS: Record<string, Operator> = {
  $literal: ({ given, place }) => literal(given, place),
  $let: letIn,
  $cond: (call) => {
    const [test, then, otherwise] = isMembers(call.given) ? call.named(['if', 'then', 'else']) : call.list(3, 3);
    return (row) => (isTrue(test.evaluate(row)) ? then : otherwise).evaluate(row);
  },
  $switch: switchOn,
  $ifNull: (call) => {
    const operands = call.list(2);
    return (row) => {
      let value: unknown;
      for (let index = 0; index < operands.length && isNullish(value); index++) value = operands[index].evaluate(row);
      return value;
    };
  },
  $and: junction(false),
  $or: junction(true),
  $not: (call) => {
    const [{ evaluate }] = call.list(1, 1);
    return (row) => !isTrue(evaluate(row));
  },
  $cmp: comparison((order) => Math.sign(order) + 0),
  $eq: comparison((order) => order === 0),
  $ne: comparison((order) => order !== 0),
  $gt: comparison((order) => order > 0),
  $gte: comparison((order) => order >= 0),
  $lt: comparison((order) => order < 0),
  $lte: comparison((order) => order <= 0),
};

/** An infinity or NaN cannot be stored, but an expression may compute with one. */
export function literal(given: unknown, place: ErrorLocation): Evaluate {
  if (given === undefined) throw undefinedAt(place);
  const value = typeof given === 'number' ? given : copyOperand(given, place);
  return () => value;
}

/** `$and` is decided by the first operand that is false, and `$or` by the first that is true. */
function junction(decisive: boolean): Operator {
  return (call) => {
    const operands = call.list();
    return (row) => {
      for (const { evaluate } of operands) if (isTrue(evaluate(row)) === decisive) return decisive;
      return !decisive;
    };
  };
}

/** Unlike in a filter, values of all types compare, and a missing value comes before null. */
function comparison(verdict: (order: number) => unknown): Operator {
  return (call) => {
    const { collation } = call.scope;
    return call.positional([ANY, ANY], (left, right) => verdict(compareValues(left, right, collation)));
  };
}

function letIn(call: Call): Evaluate {
  const { vars, in: body } = namedOperands(call.given, call.place, ['vars', 'in']);
  const place = call.place.under('vars');
  if (!isMembers(vars)) throw place.refuse("this must be an object of variables, such as { total: '$price' }");
  const bindings = namesAt(vars, place).map((name) => ({
    name: variableName(name, place.under(name)),
    variable: new Variable(),
    operand: call.compile(vars[name], place.under(name)),
  }));
  const scope = call.scope.with(bindings.map(({ name, variable }) => [name, variable]));
  const { evaluate } = call.compile(body, call.place.under('in'), scope);
  return (row) => {
    for (const { variable, operand } of bindings) variable.value = operand.evaluate(row);
    return evaluate(row);
  };
}

function switchOn(call: Call): Evaluate {
  const fields = namedOperands(call.given, call.place, ['branches'], ['default']);
  const listPlace = call.place.under('branches');
  const branches = listAt(fields.branches, listPlace, 'branches').map((branch, index) => {
    const place = listPlace.under(index);
    const given = namedOperands(branch, place, ['case', 'then']);
    return {
      test: call.compile(given.case, place.under('case')),
      result: call.compile(given.then, place.under('then')),
    };
  });
  if (branches.length === 0) throw listPlace.refuse('the array is empty. Give it at least one branch');
  const otherwise = call.field(fields, 'default');
  return (row) => {
    const chosen = branches.find(({ test }) => isTrue(test.evaluate(row)))?.result ?? otherwise;
    if (chosen === undefined) throw call.place.refuse('no case is true. Add a default');
    return chosen.evaluate(row);
  };
}
