// The accumulators that also work on the elements of one array.
import type { Members } from '../../../json/value/members.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { type Collation, compareValues } from '../../../values/order.js';
import { type Call, constantAs, namedOperands, type Operand, type Operator } from '../core/call.js';
import { ANY, ARRAY, COUNT, kind, oneOf, WRONG_KIND } from '../core/kinds.js';
import { Deviation } from '../core/numbers.js';
import type { Evaluate } from '../core/row.js';
import { isAnyNumber, isNullish } from '../core/types.js';
import { overValues } from './arithmetic.js';

const METHOD = oneOf('approximate', 'discrete', 'continuous');
const SHARES = kind<number[]>('an array of numbers from 0 to 1, such as [0.5, 0.9]', (value) => {
  const isShare = (each: unknown): boolean => isAnyNumber(each) && Number(each) >= 0 && Number(each) <= 1;
  return Array.isArray(value) && value.length > 0 && value.every(isShare) ? value.map(Number) : WRONG_KIND;
});

export const STATISTICS_OPERATORS: Record<string, Operator> = {
  $stdDevPop: deviation(0),
  $stdDevSamp: deviation(1),
  $median: percentiles,
  $percentile: percentiles,
  $firstN: several((array, count) => array.slice(0, count)),
  $lastN: several((array, count) => array.slice(-count)),
  $minN: extremes(1),
  $maxN: extremes(-1),
};

export interface Percentiles {
  readonly input: unknown;
  /** Takes the numbers in any order. */
  readonly of: (numbers: readonly number[]) => unknown;
}

/** Checks the operand of `$median` or `$percentile`. */
export function parsePercentiles(
  name: string,
  given: unknown,
  place: ErrorLocation,
  compile: (expression: unknown, place: ErrorLocation) => Pick<Operand, 'evaluate' | 'isConstant'>,
): Percentiles {
  const isMedian = name === '$median';
  const fields: Members = namedOperands(given, place, isMedian ? ['input', 'method'] : ['input', 'p', 'method']);
  const [methodPlace, sharesPlace] = [place.under('method'), place.under('p')];
  const method = constantAs(METHOD, compile(fields.method, methodPlace), methodPlace);
  const shares = isMedian ? [0.5] : constantAs(SHARES, compile(fields.p, sharesPlace), sharesPlace);
  const valueAt = method === 'continuous' ? interpolated : nearestRank;
  return {
    input: fields.input,
    of(numbers) {
      const sorted = Float64Array.from(numbers).sort();
      const values = shares.map((share) => (sorted.length === 0 ? null : valueAt(sorted, share)));
      return isMedian ? values[0] : values;
    },
  };
}

/** Whether a percentile counts the value. */
export function isRanked(value: unknown): boolean {
  return isAnyNumber(value) && !Number.isNaN(Number(value));
}

function nearestRank(sorted: Float64Array, share: number): number {
  return sorted[Math.max(0, Math.ceil(share * sorted.length) - 1)];
}

function interpolated(sorted: Float64Array, share: number): number {
  const rank = share * (sorted.length - 1);
  const [low, high] = [sorted[Math.floor(rank)], sorted[Math.ceil(rank)]];
  return low === high ? low : (Math.ceil(rank) - rank) * low + (rank % 1) * high;
}

function percentiles(call: Call): Evaluate {
  const { input, of } = parsePercentiles(call.name, call.given, call.place, (given, at) => call.compile(given, at));
  return call.apply([call.compile(input, call.place.under('input'))], [ANY], (value) =>
    of((Array.isArray(value) ? value : [value]).filter(isRanked).map(Number)),
  );
}

function deviation(correction: 0 | 1): Operator {
  return (call) =>
    overValues(call, (values) => {
      const spread = new Deviation(correction);
      for (const value of values) spread.add(value);
      return spread.result();
    });
}

function several(pick: (array: readonly unknown[], count: number, collation: Collation) => unknown[]): Operator {
  return (call) =>
    call.apply(call.named(['input', 'n']), [ARRAY, COUNT], (array, count) => pick(array, count, call.scope.collation));
}

function extremes(direction: 1 | -1): Operator {
  return several((array, count, collation) =>
    array
      .filter((value) => !isNullish(value))
      .sort((left, right) => compareValues(left, right, collation) * direction)
      .slice(0, count),
  );
}
