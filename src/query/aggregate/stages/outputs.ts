// Checks the use of an accumulator, for the stages that group and for windows.
import { isMembers, type Members } from '../../../json/value/members.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { compareValues } from '../../../values/order.js';
import { compileExpression, type Expression } from '../../expression/compile.js';
import { constantAs, NO_ROW, namedOperands, unknownName } from '../../expression/core/call.js';
import { FieldSet } from '../../expression/core/field-set.js';
import { COUNT } from '../../expression/core/kinds.js';
import type { Scope } from '../../expression/core/scope.js';
import { isNullish } from '../../expression/core/types.js';
import { parsePercentiles } from '../../expression/operators/statistics.js';
import { ACCUMULATORS, type Accumulator, Leaders, Numbers } from './accumulators.js';
import { parseOrdering } from './selection.js';

/** `evaluate` gives what the accumulator takes of one document. */
export interface Accumulation extends Pick<Expression, 'evaluate' | 'reads'> {
  readonly create: () => Accumulator;
  readonly ignoresOrder?: boolean;
}

const ORDERLESS = ['$count', '$sum', '$avg', '$min', '$max'];

type Parser = (operator: string, operand: unknown, place: ErrorLocation, scope: Scope) => Accumulation;

const PARSERS = new Map<string, Parser>([
  ...Array.from(ACCUMULATORS.keys(), (name): [string, Parser] => [name, parsePlain]),
  ...['$median', '$percentile'].map((name): [string, Parser] => [name, parseRanks]),
  ...['$firstN', '$lastN', '$minN', '$maxN'].map((name): [string, Parser] => [name, parseSeveral]),
  ...['$top', '$topN', '$bottom', '$bottomN'].map((name): [string, Parser] => [name, parseSorted]),
]);

/** `others` are further names that the stage knows. */
export function parseAccumulator(
  operator: string,
  operand: unknown,
  place: ErrorLocation,
  scope: Scope,
  others: Iterable<string> = [],
): Accumulation {
  const parser = PARSERS.get(operator);
  if (parser === undefined) throw unknownName('accumulator', operator, [...PARSERS.keys(), ...others], place);
  return parser(operator, operand, place, scope);
}

export function checkNoOperand(operator: string, operand: unknown, place: ErrorLocation): void {
  if (isMembers(operand) && Object.keys(operand).length === 0) return;
  throw place.refuse(`${operator} takes no operand. Write { ${operator}: {} }`);
}

function parsePlain(operator: string, operand: unknown, place: ErrorLocation, scope: Scope): Accumulation {
  if (Array.isArray(operand)) throw place.refuse('an accumulator takes one operand. Remove the brackets');
  if (operator === '$count') checkNoOperand(operator, operand, place);
  const { evaluate, reads, isConstant } = compileExpression(operator === '$count' ? 1 : operand, place, scope);
  const factory = ACCUMULATORS.get(operator) as NonNullable<ReturnType<typeof ACCUMULATORS.get>>;
  const create = (): Accumulator => factory(scope.collation, place);
  // This reports a wrong constant before any document is read.
  if (isConstant) create().add(evaluate(NO_ROW));
  return { evaluate, reads, create, ignoresOrder: ORDERLESS.includes(operator) };
}

function parseRanks(operator: string, operand: unknown, place: ErrorLocation, scope: Scope): Accumulation {
  const { input, of } = parsePercentiles(operator, operand, place, (given, at) => compileExpression(given, at, scope));
  return { ...compileExpression(input, place.under('input'), scope), create: () => new Numbers(of, place) };
}

function countOf({ n }: Members, place: ErrorLocation, scope: Scope): number {
  return constantAs(COUNT, compileExpression(n, place.under('n'), scope), place.under('n'));
}

function parseSeveral(operator: string, operand: unknown, place: ErrorLocation, scope: Scope): Accumulation {
  const fields = namedOperands(operand, place, ['input', 'n']);
  const { evaluate, reads } = compileExpression(fields.input, place.under('input'), scope);
  const direction = operator === '$minN' ? 1 : operator === '$maxN' ? -1 : 0;
  const contest = {
    place,
    count: countOf(fields, place, scope),
    keepsLast: operator === '$lastN',
    compare: (left: unknown, right: unknown): number =>
      direction && direction * compareValues(left, right, scope.collation),
    resultOf: (values: unknown[]): unknown => values,
  };
  return {
    reads,
    evaluate(row) {
      const value = evaluate(row);
      return !isNullish(value) ? value : direction === 0 ? null : undefined;
    },
    create: () => new Leaders(contest),
  };
}

function parseSorted(operator: string, operand: unknown, place: ErrorLocation, scope: Scope): Accumulation {
  const isList = operator.endsWith('N');
  const fields = namedOperands(operand, place, isList ? ['output', 'sortBy', 'n'] : ['output', 'sortBy']);
  const output = compileExpression(fields.output, place.under('output'), scope);
  const ordering = parseOrdering(fields.sortBy, place.under('sortBy'), scope);
  const contest = {
    place,
    count: isList ? countOf(fields, place, scope) : 1,
    keepsLast: operator.startsWith('$bottom'),
    compare: ordering.compare,
    resultOf(items: unknown[][]): unknown {
      const values = items.map((item) => item[item.length - 1]);
      return isList ? values : (values[0] ?? null);
    },
  };
  return {
    reads: FieldSet.union([output.reads, ordering.needs]),
    evaluate(row) {
      const item = ordering.valuesOf(row, 1);
      item[item.length - 1] = output.evaluate(row) ?? null;
      return item;
    },
    create: () => new Leaders(contest),
  };
}
