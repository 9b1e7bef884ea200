// What one output of $setWindowFields computes: an accumulator over a frame, or a function of the order.
import { isMembers } from '../../../json/value/members.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { namesAt } from '../../arguments/operand.js';
import { compileExpression, type Expression } from '../../expression/compile.js';
import { constantAs, namedOperands } from '../../expression/core/call.js';
import { type AnyNumeric, combineDecimals, isDecimal } from '../../expression/core/decimals.js';
import { FieldSet } from '../../expression/core/field-set.js';
import { ANY, asKind, COUNT, INT, kind, WRONG_KIND } from '../../expression/core/kinds.js';
import type { Scope } from '../../expression/core/scope.js';
import { isAnyNumber } from '../../expression/core/types.js';
import { checkNoOperand, parseAccumulator } from '../stages/outputs.js';
import type { Ordering } from '../stages/selection.js';
import { type Column, framed, type Item, parseFrame } from './frame.js';

export interface WindowFunction extends Pick<Expression, 'evaluate' | 'reads'> {
  /** Starts a partition. `input` is where each item has the result of `evaluate`. */
  open(items: Iterable<Item>, input: number): Column;
}

type Parser = (operand: unknown, place: ErrorLocation, scope: Scope, ordering: Ordering) => WindowFunction;

const SMALL = new Set('$sum $avg $count $min $max $first $last $stdDevPop $stdDevSamp $top $bottom'.split(' '));
const ALPHA = kind<number>('a number between 0 and 1', (value) =>
  isAnyNumber(value) && Number(value) > 0 && Number(value) < 1 ? Number(value) : WRONG_KIND,
);

const ORDERED = new Map<string, Parser>([
  ['$documentNumber', ranking('$documentNumber', (_rank, position) => position + 1)],
  ['$rank', ranking('$rank', (rank, position, isTied) => (isTied ? rank : position + 1))],
  ['$denseRank', ranking('$denseRank', (rank, _position, isTied) => (isTied ? rank : rank + 1))],
  ['$shift', parseShift],
  ['$expMovingAvg', parseMovingAverage],
]);

export function parseWindowFunction(
  call: unknown,
  parent: ErrorLocation,
  scope: Scope,
  ordering: Ordering | undefined,
): WindowFunction {
  const [operator, ...others] = isMembers(call) ? namesAt(call, parent).filter((name) => name !== 'window') : [];
  if (!isMembers(call) || operator === undefined || others.length > 0) {
    throw parent.refuse("this must be one function and at most a window, such as { $sum: '$price' }");
  }
  const [place, windowPlace] = [parent.under(operator), parent.under('window')];
  const parser = ORDERED.get(operator);
  if (parser === undefined && operator !== '$locf') {
    const { evaluate, reads, create } = parseAccumulator(operator, call[operator], place, scope, ORDERED.keys());
    const frame = parseFrame(call.window, windowPlace, ordering);
    return { evaluate, reads, open: framed(frame, create, SMALL.has(operator), place) };
  }
  if (call.window !== undefined) throw windowPlace.refuse(`${operator} takes no window. Remove it`);
  if (parser === undefined)
    return carrying(compileExpression(call[operator], place, scope), (last, each) => each ?? last);
  if (ordering === undefined) throw place.refuse(`${operator} needs an order. Add sortBy`);
  return parser(call[operator], place, scope, ordering);
}

function ranking(name: string, next: (rank: number, position: number, isTied: boolean) => number): Parser {
  return (operand, place, _scope, { compare }) => {
    checkNoOperand(name, operand, place);
    const open = (): Column => {
      let rank = 0;
      let previous: Item | undefined;
      return (item, position) => {
        rank = next(rank, position, previous !== undefined && compare(previous, item) === 0);
        previous = item;
        return rank;
      };
    };
    return { evaluate: () => null, reads: FieldSet.NONE, open };
  };
}

/** A function of its own last result, which is null at first, and the current input. */
function carrying({ evaluate, reads }: Expression, next: (last: unknown, value: unknown) => unknown): WindowFunction {
  const open = (_items: Iterable<Item>, input: number): Column => {
    let last: unknown = null;
    return (item) => {
      last = next(last, item[input]);
      return last;
    };
  };
  return { evaluate, reads, open };
}

function parseShift(operand: unknown, place: ErrorLocation, scope: Scope): WindowFunction {
  const { output, by, default: given = null } = namedOperands(operand, place, ['output', 'by'], ['default']);
  const offset = asKind(INT, by, place.under('by'));
  const defaultPlace = place.under('default');
  const otherwise = constantAs(ANY, compileExpression(given, defaultPlace, scope), defaultPlace);
  const open = (items: Iterable<Item>, input: number): Column => {
    const others = items[Symbol.iterator]();
    for (let passed = 0; passed < offset && !others.next().done; ) passed++;
    return (_item, position) => {
      const other: Item | undefined = position + offset < 0 ? undefined : others.next().value;
      const value = other?.[input];
      return value === undefined ? otherwise : value;
    };
  };
  return { ...compileExpression(output, place.under('output'), scope), open };
}

function parseMovingAverage(operand: unknown, place: ErrorLocation, scope: Scope): WindowFunction {
  const { input, N: count, alpha } = namedOperands(operand, place, ['input'], ['N', 'alpha']);
  if ((count === undefined) === (alpha === undefined)) throw place.refuse('this needs either N or alpha');
  const weight =
    alpha === undefined ? 2 / (asKind(COUNT, count, place.under('N')) + 1) : asKind(ALPHA, alpha, place.under('alpha'));
  return carrying(compileExpression(input, place.under('input'), scope), (last, value) => {
    if (!isAnyNumber(value)) return last;
    if (last === null) return isDecimal(value) ? value : Number(value);
    if (!isDecimal(value) && !isDecimal(last)) return Number(value) * weight + Number(last) * (1 - weight);
    const kept = combineDecimals('times', last as AnyNumeric, combineDecimals('minus', 1, weight));
    return combineDecimals('plus', combineDecimals('times', value, weight), kept);
  });
}
