// A random use of each expression operator.
import type { Random } from '../../simulator/random.js';
import * as draw from './draw-operands.js';

/** Draws a value of some kind, and returns an expression for it. */
export type OperandOf = (kind: draw.Draw) => unknown;
type Use = (operand: OperandOf, random: Random) => unknown;

const { any, array, date, from, number, numbers, object, objects, small, text, unit, zone } = draw;

/** The kinds after `required` may be left out. */
function positional(kinds: draw.Draw[], required: number = kinds.length): Use {
  return (operand, random) => kinds.slice(0, required + random.below(kinds.length - required + 1)).map(operand);
}

function several(...kinds: draw.Draw[]): Use {
  return (operand, random) => random.list(random.pick([0, 1, 2, 2, 2, 3, 4]), () => operand(random.pick(kinds)));
}

function named(required: Record<string, draw.Draw>, optional: Record<string, draw.Draw> = {}): Use {
  return (operand, random) => {
    const fields = [...Object.entries(required), ...Object.entries(optional).filter(() => random.chance(0.6))];
    return Object.fromEntries(fields.map(([name, kind]) => [name, operand(kind)]));
  };
}

function either(...uses: Use[]): Use {
  return (operand, random) => random.pick(uses)(operand, random);
}

function each(names: string, use: Use): Record<string, Use> {
  return Object.fromEntries(names.split(' ').map((name) => [name, use]));
}

const mixed =
  (...kinds: draw.Draw[]): draw.Draw =>
  (random) =>
    random.pick(kinds)(random);
const convertible = mixed(number, draw.numeral, draw.dateText, date, from(true, false));
const textLike = mixed(text, text, number, date);
const clock = {
  hour: from(0, 1, 2, 25, -1),
  minute: from(0, 30, 90),
  second: small,
  millisecond: small,
  timezone: zone,
};

const PATTERNS = [
  '^a',
  'B$',
  'a . b',
  '(',
  '^$',
  '(a)|(b)',
  'a*',
  '(.)(.*?)b',
  '\\p{L}+',
  '[[:upper:]]\\h?',
  '\\Q,\\E',
  '(?<=a).',
];

export const USES: Record<string, Use> = {
  $literal: (_operand, random) => random.pick([any(random), '$a', { $add: [1] }]),
  $let: (operand) => ({ vars: { x: operand(any), y: operand(object) }, in: ['$$x', '$$y.a', { z: '$$x.b' }] }),
  $cond: either(positional([any, any, any]), (operand) => ({
    if: operand(any),
    ...thenOf('$$REMOVE'),
    else: '$$ROOT',
  })),
  $switch: (operand, random) => ({
    branches: random.list(2, () => ({ case: operand(small), ...thenOf(operand(any)) })),
    ...(named({}, { default: any })(operand, random) as object),
  }),
  $ifNull: several(any, from(null)),
  ...each('$and $or', several(any, small)),
  ...each('$not $type $isArray $isNumber', positional([mixed(any, number)])),
  ...each('$cmp $eq $ne $gt $gte $lt $lte', either(positional([any, any]), positional([number, number]))),
  $add: several(number, number, small, date),
  $subtract: positional([mixed(number, date), mixed(number, date)]),
  $multiply: several(number),
  ...each('$divide $mod $pow', positional([number, number])),
  ...each('$abs $ceil $floor $sqrt $ln', positional([number])),
  ...each('$round $trunc', positional([number, small], 1)),
  ...each('$sum $avg $min $max', either(several(number, any), positional([numbers]), positional([array]))),
  $concat: several(text),
  ...each('$toUpper $toLower', positional([textLike])),
  ...each('$trim $ltrim $rtrim', named({ input: text }, { chars: text })),
  $split: positional([text, text]),
  ...each('$strLenCP $strLenBytes', positional([text])),
  $substrCP: positional([textLike, small, small]),
  $indexOfCP: positional([text, from('', 'a', 'b', 'ab', '😀'), small, small], 2),
  ...each('$replaceOne $replaceAll', named({ input: text, find: from('', 'a', 'ab', ',', '😀'), replacement: text })),
  $strcasecmp: positional([textLike, text]),
  ...each(
    '$regexMatch $regexFind $regexFindAll',
    either(
      named({ input: text, regex: from(...PATTERNS) }, { options: from('i', 'x', 'ms', '', 'q') }),
      (operand, random) => ({ input: operand(text), regex: random.pick([/^A/i, /,,/]) }),
    ),
  ),
  ...each('$substr $substrBytes', positional([textLike, small, small])),
  $indexOfBytes: positional([text, from('', 'a', 'b', 'ab', '😀'), small, small], 2),
  ...each('$exp $log10 $sin $cos $tan $asin $acos $atan $sinh $cosh $tanh $asinh $acosh $atanh', positional([number])),
  ...each('$degreesToRadians $radiansToDegrees', positional([number])),
  ...each('$log $atan2', positional([number, number])),
  $rand: () => ({}),
  $toObjectId: positional([from('65a1b2c3d4e5f60718293a4b', '65a1', 7)]),
  $toDecimal: positional([from('1.50', '-0', '1e3', 'x', 7, true)]),
  ...each('$stdDevPop $stdDevSamp', either(several(small, text), positional([numbers]))),
  $median: (operand) => ({ input: operand(mixed(numbers, array, number)), method: 'approximate' }),
  $percentile: (operand) => ({ input: operand(mixed(numbers, array)), p: [0, 0.3, 0.75, 1], method: 'approximate' }),
  ...each('$firstN $lastN $minN $maxN', named({ input: array, n: small })),
  $setEquals: several(array),
  $setIsSubset: positional([array, array]),
  $zip: (operand, random) => ({
    inputs: [operand(array), operand(array)],
    ...random.pick([{}, { useLongestLength: true }, { useLongestLength: true, defaults: [operand(any), 0] }]),
  }),
  $getField: either(named({ field: from('a', 'b', 'a.b'), input: mixed(object, any) }), (operand) =>
    String(operand(any)).slice(1),
  ),
  $setField: (operand, random) => ({ field: random.pick(['a', 'a.b']), input: operand(object), value: operand(any) }),
  $unsetField: (operand, random) => ({ field: random.pick(['a', 'a.b']), input: operand(object) }),
  $dateToParts: named({ date }, { timezone: zone, iso8601: from(true, false) }),
  ...each('$size $first $last $reverseArray $anyElementTrue $allElementsTrue', positional([array])),
  $arrayElemAt: positional([array, small]),
  $slice: positional([array, small, small], 2),
  $filter: (operand, random) => ({
    ...(named({ input: array }, { limit: small })(operand, random) as object),
    cond: { $gt: ['$$this', operand(small)] },
  }),
  $map: (operand) => ({ input: operand(array), as: 'item', in: { $ifNull: ['$$item.a', operand(any)] } }),
  $reduce: (operand) => ({
    input: operand(numbers),
    initialValue: operand(small),
    in: { $add: ['$$value', '$$this'] },
  }),
  ...each('$concatArrays $setUnion $setIntersection', several(array)),
  $setDifference: positional([array, array]),
  $sortArray: (operand, random) => ({
    input: operand(mixed(array, objects)),
    sortBy: random.pick([1, -1, { a: 1 }, { b: -1, a: 1 }, { 'a.b': 1 }]),
  }),
  $in: positional([mixed(small, any), array]),
  $indexOfArray: positional([array, small, small, small], 2),
  $range: positional([small, small, small], 2),
  $objectToArray: positional([object]),
  $arrayToObject: positional([draw.pairs]),
  $mergeObjects: either(several(object), positional([objects])),
  $convert: named(
    { input: convertible, to: from('int', 'long', 'double', 'string', 'bool', 'date', 1, 2, 18, 'text') },
    { onError: small, onNull: small },
  ),
  ...each('$toString $toBool $toInt $toLong $toDouble $toDate', positional([convertible])),
  ...each(
    '$year $month $dayOfMonth $hour $minute $second $millisecond $dayOfWeek $dayOfYear $week $isoWeek $isoWeekYear ' +
      '$isoDayOfWeek',
    either(positional([date]), named({ date, timezone: zone })),
  ),
  $dateToString: named({ date }, { format: draw.outputFormat, timezone: zone, onNull: small }),
  $dateFromString: either(
    named({ dateString: draw.dateText }, { timezone: zone, onError: small, onNull: small }),
    (operand, random) => {
      const [dateString, format] = random.pick(draw.formattedDates).map((value) => from(value));
      return named({ dateString, format }, { timezone: zone })(operand, random);
    },
  ),
  $dateFromParts: either(
    named({ year: from(2024, 2024, 2018, 0), month: from(3, 10, 11, 14, 0), day: from(3, 4, 10, 27, 31, -1) }, clock),
    named({ isoWeekYear: from(2020, 2024) }, { isoWeek: from(1, 10, 53, 0), isoDayOfWeek: small, ...clock }),
  ),
  ...each(
    '$dateAdd $dateSubtract',
    named({ startDate: date, unit, amount: from(1, 1, -1, -1, 0, 7, 13, 2n, 1.5), timezone: zone }),
  ),
  $dateDiff: named({ startDate: date, endDate: date, unit }, { timezone: zone, startOfWeek: draw.weekday }),
  $dateTrunc: named({ date, unit }, { binSize: from(1, 2, 5, 7, 0), timezone: zone, startOfWeek: draw.weekday }),
};

/** The linter takes a literal with a field `then` for a promise. */
function thenOf(value: unknown): object {
  return Object.fromEntries([['then', value]]);
}
