// Random operands for expressions, with the values at which implementations tend to differ.
import type { Random } from '../../simulator/random.js';
import { drawDocument, drawScalar, drawValue } from '../draw-values.js';

export type Draw = (random: Random) => unknown;

const MINUTE = 60_000;

const from =
  (...values: unknown[]): Draw =>
  (random) =>
    random.pick(values);

export const any: Draw = (random) => drawValue(random, 2);
export const object: Draw = (random) => drawDocument(random, 1);
export const small = from(0, 0, 1, 1, 2, 3, 4, 7, -1, -2, -5, 2n);
export const number = from(
  ...[0, 1, 2, 3, 7, 10, 39, 62, -1, -4, 25, 1250, 2 ** 31 - 1, -(2 ** 31)],
  ...[0.1, 0.2, 0.3, 0.5, -0.5, 1.5, 2.5, -2.5, 2.675, 1.005, 1234.5678, 1e-7, 0.00001234, 1e21, 1.5e300],
  ...[0n, 5n, -3n, 2n ** 53n + 1n, 2n ** 62n, 2n ** 63n - 1n],
);
export const text = from(
  ...['', 'a', 'A', 'ab', 'abab', 'a,b,,c', ',', ' a b\t\n', '\u00a0a\u2003', '\ufeffa\u3000', 'É', 'éa', 'ß'],
  ...['😀', 'a😀b😀', '$&', 'a.b', 'b'],
);
export const numeral = from(
  ...['12', '-7', '+5', '007', '1.5', '.5', '5.', '1e3', '1E-2', ' 1', '1 ', '', 'abc', '0x10', '2147483648', '-0'],
  ...['9007199254740993', '9223372036854775808', '1e400', 'NaN', 'Infinity', '-inf', 'true'],
);
export const array: Draw = (random) =>
  random.list(random.below(6), () => random.pick([small, small, drawScalar, object, any])(random));
export const numbers: Draw = (random) => random.list(random.below(5), () => random.pick([small, number])(random));
export const objects: Draw = (random) => random.list(random.below(5), () => object(random));
export const pairs: Draw = (random) => {
  const asArrays = random.chance(0.5);
  return random.list(random.below(4), () => {
    const [k, v] = [random.pick(['a', 'b', 'c', 'c', 'x y']), drawScalar(random)];
    return asArrays !== random.chance(0.05) ? [k, v] : { k, v };
  });
};

/** Moments at which the zones below change their clocks, and the ends of months, years and ISO years. */
const MOMENTS = [
  ...['2024-03-10T07:00Z', '2024-11-03T06:00Z', '2024-03-31T01:00Z', '2024-10-27T01:00Z', '2024-04-06T15:00Z'],
  ...['2024-10-05T15:30Z', '2018-11-04T03:00Z', '2018-02-18T02:00Z', '2024-01-31T12:00Z', '2024-02-29T00:00Z'],
  ...['2021-01-01T00:00Z', '2018-12-31T00:00Z', '1969-12-31T23:00Z', '1999-12-31T23:00Z'],
].map((moment) => Date.parse(moment));

export const date: Draw = (random) => {
  const days = random.pick([0, 0, 0, 0, -1, -1, 1, 1, -7, 7, -31, 30, 365]);
  const minutes = (random.below(13) - 6) * 30 + days * 24 * 60;
  return new Date(random.pick(MOMENTS) + minutes * MINUTE + random.pick([0, 0, -1, 1, 59_999, 1234]));
};
export const zone = from(
  ...['America/New_York', 'America/New_York', 'Europe/Oslo', 'Europe/Oslo', 'Europe/London', 'Australia/Lord_Howe'],
  ...['America/Sao_Paulo', 'Asia/Kathmandu', 'UTC', 'GMT', '+05:30', '-0800', '+01', '+00:00', 'Mars/Olympus'],
);
export const unit = from('year', 'quarter', 'month', 'week', 'day', 'day', 'hour', 'minute', 'second', 'millisecond');
export const weekday = from('monday', 'Sun', 'SATURDAY', 'thu', 'someday');
export const outputFormat = from(
  ...['%Y-%m-%d %H:%M:%S.%L', '%j %w %U', '%G-W%V-%u', '%z %Z %%', '%b %B', 'plain', '', '%q', '100%'],
);
export const dateText = from(
  ...['2024-03-10', '2024-03-10T02:30:00', '2024-11-03T01:30:00', '2024-10-27 02:30', '2024-03-31T02:30:00.5'],
  ...['2024-03-10T12:00:00Z', '2024-03-10T12:00:00.123456+05:30', '2024-03-10 12:00:00 -0800', '2024-03-10T12:00+01'],
  ...['2024-02-30', '2024-13-01', '2024-03-10T25:00:00', '20240310', '20240310T123000', '2024/03/10', '2024-3-9'],
  ...['03/10/2024', '10.03.2024', '10-03-2024', 'March 10, 2024', '10 Mar 2024 14:05', 'oct 20 2020', '2024-03'],
  ...['Sun, 10 Mar 2024 12:00:00 GMT', 'March 10, 2024 3:05 pm', '2024-03-10 12:00:00 EST', '2024-W10-7', '', 'soon'],
);
export const formattedDates: readonly (readonly [text: string, format: string])[] = [
  ['10/03/2024', '%d/%m/%Y'],
  ['1/3/2024', '%d/%m/%Y'],
  ['31/02/2024', '%d/%m/%Y'],
  ['10/03/2024 x', '%d/%m/%Y'],
  ['2024-11-03 01:30:15.5', '%Y-%m-%d %H:%M:%S.%L'],
  ['2024-03-10 02:30 +0530', '%Y-%m-%d %H:%M %z'],
  ['2024-03-10 -90', '%Y-%m-%d %Z'],
  ['2020 53 7', '%G %V %u'],
  ['2024 060', '%Y %j'],
  ['March 10 2024%', '%B %d %Y%%'],
  ['10 mar 2024', '%d %b %Y'],
  ['2024-03', '%Y-%m'],
  ['2024', '%w'],
];
export { from };
