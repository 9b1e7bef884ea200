// The operators that evaluate an expression for each element of an array. Each pass is paid for from the step budget.
import type { Members } from '../../../json/value/members.js';
import { applyOperator, type Call, checkConstant, namedOperands, type Operand, type Operator } from '../core/call.js';
import { ARRAY, asKind, COUNT, nullable, orNull } from '../core/kinds.js';
import { checkSize } from '../core/limits.js';
import type { Evaluate, Row } from '../core/row.js';
import { Variable, variableName } from '../core/scope.js';
import { isTrue } from '../core/types.js';

export const LOOP_OPERATORS: Record<string, Operator> = { $map: map, $filter: filter, $reduce: reduce };

const LIMIT = nullable(COUNT);

/** Compiles the body of a loop. The result evaluates it for one element, which the body sees as `$$this` by default. */
function bodyOf(
  call: Call,
  fields: Members,
  name: string,
  others: (readonly [string, Variable])[] = [],
): (row: Row, element: unknown) => unknown {
  const { compiler, place } = call;
  const { held } = call.scope;
  const variable = new Variable();
  const scope = call.scope.with([[variableName(fields.as ?? 'this', place.under('as')), variable], ...others]);
  const { evaluate, weight } = compiler.compile(fields[name], place.under(name), scope, true);
  return (row, element) => {
    compiler.budget.spend(weight, place);
    variable.value = element;
    // The loop itself counts what it keeps of the results.
    const before = held.size;
    const result = evaluate(row);
    held.size = before;
    return result;
  };
}

/** Runs a loop over the operand `input`. If that is null or missing, the result is null. */
function overInput(call: Call, fields: Members, loop: (row: Row, input: readonly unknown[]) => unknown): Evaluate {
  const input = applyOperator([call.field(fields, 'input')], [orNull(ARRAY)], (array) => array);
  return (row) => {
    const array = input(row) as readonly unknown[] | null;
    return array === null ? null : loop(row, array);
  };
}

function map(call: Call): Evaluate {
  const fields = namedOperands(call.given, call.place, ['input', 'in'], ['as']);
  const body = bodyOf(call, fields, 'in');
  return overInput(call, fields, (row, input) => {
    let size = 0;
    return input.map((element) => {
      const result = body(row, element) ?? null;
      size += call.compiler.budget.measure(result, call.place);
      checkSize(size, call.place);
      return result;
    });
  });
}

function filter(call: Call): Evaluate {
  const fields = namedOperands(call.given, call.place, ['input', 'cond'], ['as', 'limit']);
  const body = bodyOf(call, fields, 'cond');
  const limit = call.field(fields, 'limit');
  checkConstant(limit, LIMIT);
  return overInput(call, fields, (row, input) => {
    if (input.length === 0) return input;
    const wanted = (limit && asKind(LIMIT, limit.evaluate(row), limit.place)) ?? input.length;
    const kept: unknown[] = [];
    for (let index = 0; index < input.length && kept.length < wanted; index++) {
      if (isTrue(body(row, input[index]))) kept.push(input[index]);
    }
    return kept;
  });
}

function reduce(call: Call): Evaluate {
  const fields = namedOperands(call.given, call.place, ['input', 'initialValue', 'in']);
  const accumulated = new Variable();
  const body = bodyOf(call, fields, 'in', [['value', accumulated]]);
  const initial = call.field(fields, 'initialValue') as Operand;
  return overInput(call, fields, (row, input) => {
    accumulated.value = initial.evaluate(row);
    for (const element of input) accumulated.value = body(row, element);
    return accumulated.value;
  });
}
