import { isMembers } from '../../../json/value/members.js';
import { isOperatorName } from '../../arguments/operand.js';
import { type Call, checkConstant, type Operand, type Operator, unknownName } from '../core/call.js';
import {
  ANY,
  asKind,
  BOOLEAN,
  integerIn,
  type Kind,
  kind,
  nullable,
  optional,
  orNull,
  STRING,
  TIME,
  WRONG_KIND,
} from '../core/kinds.js';
import type { Evaluate } from '../core/row.js';
import { describeValue, isNullish } from '../core/types.js';
import { addUnits, difference, truncate, UNITS, type Unit } from '../dates/arithmetic.js';
import { DATE_PARTS, dateAt, isoWeekDayStart, startOfDay, timeOfDay, WEEKDAYS } from '../dates/calendar.js';
import { formatDate, parseFormat, WRITTEN_SPECIFIERS } from '../dates/format.js';
import { parseDate, parseFormattedDate, READ_SPECIFIERS } from '../dates/parse.js';
import { timeZoneNamed, UTC } from '../dates/time-zone.js';

const A_TIME = orNull(TIME);
const ZONE = optional(
  orNull(
    kind("a time zone, such as 'Europe/Oslo' or '+05:30'", (value) => {
      return (typeof value === 'string' && timeZoneNamed(value)) || WRONG_KIND;
    }),
  ),
);
const UNIT = orNull(
  kind<Unit>("a unit of time, such as 'day'", (value, place) => {
    if (typeof value !== 'string') return WRONG_KIND;
    if (!UNITS.includes(value as Unit)) throw unknownName('unit of time', value, UNITS, place);
    return value as Unit;
  }),
);
const WEEKDAY = nullable(
  kind<number>("a day of the week, such as 'monday' or 'mon'", (value) => {
    const name = typeof value === 'string' ? value.toLowerCase() : '';
    const day = WEEKDAYS.findIndex((full) => name === full || name === full.slice(0, 3));
    return day < 0 ? WRONG_KIND : day;
  }),
);
const AMOUNT = orNull(integerIn(Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER, 'a whole number'));
const BIN_SIZE = optional(orNull(integerIn(1, Number.MAX_SAFE_INTEGER, 'a whole number from 1 on')));
const YEAR = orNull(integerIn(1, 9999));
const SMALL_PART = optional(orNull(integerIn(-32768, 32767)));
const LARGE_PART = optional(AMOUNT);
const OUTPUT_FORMAT = formatWith(WRITTEN_SPECIFIERS);
const INPUT_FORMAT = formatWith(READ_SPECIFIERS);

export const DATE_OPERATORS: Record<string, Operator> = {
  ...Object.fromEntries(Object.entries(DATE_PARTS).map(([name, partOf]) => [`$${name}`, datePart(partOf)])),
  $dateToString: dateToString,
  $dateFromString: dateFromString,
  $dateFromParts: dateFromParts,
  $dateToParts: (call) =>
    call.apply(
      call.named(['date'], ['timezone', 'iso8601']),
      [A_TIME, ZONE, optional(orNull(BOOLEAN))],
      (time, zone = UTC, isIso = false) => partsOf(zone.toLocal(time), isIso),
    ),
  $dateAdd: adding(1),
  $dateSubtract: adding(-1),
  $dateDiff: (call) => {
    const operands = call.named(['startDate', 'endDate', 'unit'], ['timezone', 'startOfWeek']);
    const firstDayOf = weekStart(operands[4]);
    return call.apply(operands, [A_TIME, A_TIME, UNIT, ZONE, ANY], (start, end, unit, zone = UTC, day) => {
      const firstDay = firstDayOf(unit, day);
      return firstDay === undefined ? null : difference(start, end, unit, zone, firstDay);
    });
  },
  $dateTrunc: (call) => {
    const operands = call.named(['date', 'unit'], ['binSize', 'timezone', 'startOfWeek']);
    const firstDayOf = weekStart(operands[4]);
    return call.apply(operands, [A_TIME, UNIT, BIN_SIZE, ZONE, ANY], (time, unit, size = 1, zone = UTC, day) => {
      const firstDay = firstDayOf(unit, day);
      return firstDay === undefined ? null : dateAt(truncate(time, unit, size, zone, firstDay), call.place);
    });
  },
};

/** As in MongoDB, the value of `startOfWeek` counts only where the unit is a week. */
function weekStart(operand: Operand | undefined): (unit: Unit, day: unknown) => number | undefined {
  checkConstant(operand, WEEKDAY);
  return (unit, day) => (operand === undefined || unit !== 'week' ? 0 : asKind(WEEKDAY, day, operand.place));
}

function formatWith(specifiers: readonly string[]): Kind<readonly string[] | undefined> {
  return nullable(
    kind('a format string', (value, place) =>
      typeof value === 'string' ? parseFormat(value, specifiers, place) : WRONG_KIND,
    ),
  );
}

function datePart(partOf: (local: number) => number): Operator {
  return (call) => {
    const isNamed = isMembers(call.given) && !Object.keys(call.given).some(isOperatorName);
    const operands = isNamed ? call.named(['date'], ['timezone']) : call.list(1, 1);
    return call.apply(operands, [A_TIME, ZONE], (time, zone = UTC) => partOf(zone.toLocal(time)));
  };
}

function partsOf(local: number, isIso: boolean): object {
  const { year, month, dayOfMonth: day, isoWeekYear, isoWeek, isoDayOfWeek } = DATE_PARTS;
  const { hour, minute, second, millisecond } = DATE_PARTS;
  const ofDay = isIso ? { isoWeekYear, isoWeek, isoDayOfWeek } : { year, month, day };
  const parts = Object.entries({ ...ofDay, hour, minute, second, millisecond });
  return Object.fromEntries(parts.map(([name, partOf]) => [name, partOf(local)]));
}

function adding(sign: 1 | -1): Operator {
  return (call) =>
    call.apply(
      call.named(['startDate', 'unit', 'amount'], ['timezone']),
      [A_TIME, UNIT, AMOUNT, ZONE],
      (time, unit, amount, zone = UTC) => dateAt(addUnits(time, unit, amount * sign, zone), call.place),
    );
}

function dateToString(call: Call): Evaluate {
  const [date, format, timezone, onNull] = call.named(['date'], ['format', 'timezone', 'onNull']);
  const text = call.apply(
    [date, format, timezone],
    [nullable(TIME), OUTPUT_FORMAT, ZONE],
    (time, pieces, zone = UTC) => {
      if (time === undefined) return undefined;
      return format !== undefined && pieces === undefined ? null : call.bounded(formatDate(time, pieces, zone));
    },
  );
  return (row) => {
    const result = text(row);
    return result !== undefined ? result : onNull === undefined ? null : onNull.evaluate(row);
  };
}

function dateFromString(call: Call): Evaluate {
  const names = ['format', 'timezone', 'onError', 'onNull'];
  const [input, format, timezone, onError, onNull] = call.named(['dateString'], names);
  const { evaluate } = call.paying(input);
  checkConstant(format, INPUT_FORMAT);
  checkConstant(timezone, ZONE);
  if (onError === undefined) checkConstant(input, nullable(STRING));
  return (row) => {
    const pieces = format && asKind(INPUT_FORMAT, format.evaluate(row), format.place);
    const zone = timezone && asKind(nullable(ZONE), timezone.evaluate(row), timezone.place);
    const text = evaluate(row);
    if (isNullish(text)) return onNull === undefined ? null : onNull.evaluate(row);
    if (typeof text === 'string') {
      if ((timezone && zone === undefined) || (format && pieces === undefined)) return null;
      const time = pieces === undefined ? parseDate(text, zone) : parseFormattedDate(text, pieces, zone);
      if (time !== undefined) return dateAt(time, call.place);
    }
    if (onError !== undefined) return onError.evaluate(row);
    const advice = zone === undefined ? 'Check its form' : 'Check its form, and that it has no time zone of its own';
    throw input.place.refuse(`${describeValue(text)} cannot be read as a date. ${advice}, or add onError`);
  };
}

function dateFromParts(call: Call): Evaluate {
  const isIso = isMembers(call.given) && call.given.isoWeekYear !== undefined;
  const [yearName, ...dayNames] = isIso ? ['isoWeekYear', 'isoWeek', 'isoDayOfWeek'] : ['year', 'month', 'day'];
  return call.apply(
    call.named([yearName], [...dayNames, 'hour', 'minute', 'second', 'millisecond', 'timezone']),
    [YEAR, SMALL_PART, SMALL_PART, SMALL_PART, SMALL_PART, LARGE_PART, LARGE_PART, ZONE],
    (year, monthOrWeek = 1, day = 1, hour = 0, minute = 0, second = 0, millisecond = 0, zone = UTC) => {
      const midnight = (isIso ? isoWeekDayStart : startOfDay)(year, monthOrWeek, day);
      return dateAt(zone.fromLocal(midnight + timeOfDay(hour, minute, second, millisecond)), call.place);
    },
  );
}
