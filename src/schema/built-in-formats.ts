import loadRegex from '../regex/lazy.js';
import type { TextTest } from './rules/rule.js';

const MINUTES_A_DAY = 24 * 60;
const MAX_HOSTNAME_LENGTH = 253;

// These two need their groups, which our engine does not give. They cannot backtrack.
const DATE = /^(\d{4})-(\d\d)-(\d\d)$/;
const TIME = /^([01]\d|2[0-3]):([0-5]\d):([0-5]\d|60)(?:\.\d+)?(?:z|([+-])([01]\d|2[0-3]):([0-5]\d))$/i;

function isDate(text: string): boolean {
  const [, year, month, day] = Array.from(DATE.exec(text) ?? [], Number);
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
}

function isTime(text: string): boolean {
  const match = TIME.exec(text);
  if (!match) return false;
  const [, hour, minute, second, sign, offsetHours = 0, offsetMinutes = 0] = match;
  const offset = (Number(offsetHours) * 60 + Number(offsetMinutes)) * (sign === '-' ? -1 : 1);
  // A leap second can only end a day of UTC.
  return second !== '60' || (Number(hour) * 60 + Number(minute) - offset + 1) % MINUTES_A_DAY === 0;
}

function isDateTime(text: string): boolean {
  return isDate(text.slice(0, 10)) && (text[10] === 'T' || text[10] === 't') && isTime(text.slice(11));
}

function isRegex(text: string): boolean {
  try {
    // Only parsed, never run.
    new RegExp(text, 'u');
    return true;
  } catch {
    return false;
  }
}

const OCTET = '(25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)';
const IPV4 = `${OCTET}(\\.${OCTET}){3}`;
const LABEL = '[a-z\\d]([a-z\\d-]{0,61}[a-z\\d])?';
const HOSTNAME = `${LABEL}(\\.${LABEL})*`;
const JSON_POINTER = '(/([^~/]|~[01])*)*';
const ESCAPE = '%[\\da-f]{2}';

/** RFC 4291: eight groups, of which `::` stands for at least one, and the last two may be written as IPv4. */
function ipv6(): string {
  const group = '[\\da-f]{1,4}';
  const last = (count: number): string =>
    count < 2 ? group.repeat(count) : `(${group}:){${count - 2}}(${group}:${group}|${IPV4})`;
  const upTo = (count: number): string => (count === 0 ? '' : `((${group}:){0,${count - 1}}${group})?`);
  const shortened = Array.from({ length: 8 }, (_, after) => `${upTo(7 - after)}::${last(after)}`);
  return `(${last(8)}|${shortened.join('|')})`;
}

/** RFC 3986, or with `isInternational` RFC 3987. */
function uri(isReference: boolean, isInternational: boolean): string {
  const char = (more: string): string =>
    `([\\w.~!$&'()*+,;=${more}${isInternational ? '\\u00a0-\\uffff' : ''}-]|${ESCAPE})`;
  const host = `(\\[(${ipv6()}|v[\\da-f]+\\.[\\w.~!$&'()*+,;=:-]+)\\]|${char('')}*)`;
  const segments = `(/${char(':@')}*)*`;
  const path = (inFirstSegment: string): string =>
    `(//(${char(':')}*@)?${host}(:\\d*)?${segments}|/(${char(':@')}+${segments})?|${char(inFirstSegment)}+${segments}|)`;
  const absolute = `[a-z][a-z\\d+.-]*:${path(':@')}`;
  return `(${absolute}${isReference ? `|${path('@')}` : ''})(\\?${char(':@/?')}*)?(#${char(':@/?')}*)?`;
}

/** RFC 5321. */
function email(): string {
  const atom = "[\\w!#$%&'*+/=?^`{|}~-]+";
  return `(${atom}(\\.${atom})*|"([ !#-\\[\\]-~]|\\\\[ -~])*")@(${HOSTNAME}|\\[(${IPV4}|IPv6:${ipv6()})\\])`;
}

/** RFC 3339, appendix A. */
function duration(): string {
  const time = 'T(\\d+H(\\d+M(\\d+S)?)?|\\d+M(\\d+S)?|\\d+S)';
  return `P((\\d+Y(\\d+M(\\d+D)?)?|\\d+M(\\d+D)?|\\d+D)(${time})?|${time}|\\d+W)`;
}

/** RFC 6570. */
function uriTemplate(): string {
  const variable = `(\\w|${ESCAPE})(\\.?(\\w|${ESCAPE}))*(:[1-9]\\d{0,3}|\\*)?`;
  return `([^\\x00-\\x20\\x7f"%<>\\\\^\`{|}]|${ESCAPE}|\\{[+#./;?&=,!@|]?${variable}(,${variable})*\\})*`;
}

function whole(pattern: string): TextTest {
  return loadRegex().compileRegex(`^(${pattern})$`, 'i');
}

/** Each is compiled only when it is asked for. */
export const builtInFormats: Readonly<Record<string, () => TextTest>> = {
  date: () => ({ test: isDate }),
  time: () => ({ test: isTime }),
  'date-time': () => ({ test: isDateTime }),
  duration: () => whole(duration()),
  email: () => whole(email()),
  hostname: () => {
    const labels = whole(HOSTNAME);
    return { test: (text) => text.length <= MAX_HOSTNAME_LENGTH && labels.test(text) };
  },
  ipv4: () => whole(IPV4),
  ipv6: () => whole(ipv6()),
  uri: () => whole(uri(false, false)),
  'uri-reference': () => whole(uri(true, false)),
  iri: () => whole(uri(false, true)),
  'iri-reference': () => whole(uri(true, true)),
  'uri-template': () => whole(uriTemplate()),
  uuid: () => whole('[\\da-f]{8}(-[\\da-f]{4}){3}-[\\da-f]{12}'),
  'json-pointer': () => whole(JSON_POINTER),
  'relative-json-pointer': () => whole(`(0|[1-9]\\d*)(#|${JSON_POINTER})`),
  regex: () => ({ test: isRegex }),
};
