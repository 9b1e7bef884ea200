import { TextCache } from '../../../shared/text-cache.js';
import { DAY, isValidTime, MAX_TIME, SECOND, timeOfDay } from './calendar.js';

const OFFSET_NAME = /^([+-])(\d\d)(?::?(\d\d))?$/;
const FORMATTED_OFFSET = /GMT(?:([+-])(\d\d):(\d\d)(?::(\d\d))?)?$/;
/** No zone changes its offset twice within this time. */
const SPAN = 4 * DAY;
const MAX_CACHED_SPANS = 16_384;

export class TimeZone {
  constructor(
    /** Returns the milliseconds by which the zone's clocks are ahead of UTC at a moment. */
    readonly offsetAt: (time: number) => number,
  ) {}

  toLocal(time: number): number {
    return time + this.offsetAt(time);
  }

  /**
   * Returns the moment at which the zone's clocks show a local time. As in MongoDB, a time that the clocks skip is read
   * with the offset from before the change. One that they show twice is the second, unless the first has the offset
   * `preferred`.
   */
  fromLocal(local: number, preferred?: number): number {
    if (!isValidTime(local)) return local;
    const [before, after] = [this.offsetAt(local - DAY), this.offsetAt(local + DAY)];
    if (before === after) return local - before;
    const isFirst = preferred === before && this.offsetAt(local - before) === before;
    return local - (isFirst || this.offsetAt(local - after) !== after ? before : after);
  }
}

export const UTC: TimeZone = new TimeZone(() => 0);

const zones = new TextCache<TimeZone>(64);

/** Takes a name from the IANA database, or an offset such as `+05:30`, `-0800` or `+01`. */
export function timeZoneNamed(name: string): TimeZone | undefined {
  if (name === 'UTC') return UTC;
  const known = zones.get(name);
  if (known !== undefined) return known;
  const fixed = OFFSET_NAME.exec(name);
  if (fixed !== null) {
    const offset = offsetOf(fixed);
    return offset === 0 ? UTC : zones.keep(name, new TimeZone(() => offset));
  }
  try {
    const format = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' });
    return zones.keep(name, new TimeZone(cachedOffsets(format)));
  } catch {
    return undefined;
  }
}

function offsetOf([, sign, hours = '0', minutes = '0', seconds = '0']: RegExpExecArray): number {
  const offset = timeOfDay(Number(hours), Number(minutes), Number(seconds), 0);
  return sign === '-' ? -offset : offset;
}

/** The offsets within one span of time: `before` up to the moment `change`, and `after` from then on. */
interface Span {
  readonly before: number;
  readonly change: number;
  readonly after: number;
}

/** Asking `Intl` takes microseconds, so it is asked about each span only once. */
function cachedOffsets(format: Intl.DateTimeFormat): (time: number) => number {
  const spans = new Map<number, Span>();
  const ask = (time: number): number => {
    const text = format.format(Math.max(-MAX_TIME, Math.min(time, MAX_TIME)));
    return offsetOf(FORMATTED_OFFSET.exec(text) as RegExpExecArray);
  };
  return (time) => {
    const index = Math.floor(time / SPAN);
    let span = spans.get(index);
    if (span === undefined) {
      if (spans.size >= MAX_CACHED_SPANS) spans.clear();
      span = spanFrom(index * SPAN, ask);
      spans.set(index, span);
    }
    return time < span.change ? span.before : span.after;
  };
}

function spanFrom(start: number, offsetAt: (time: number) => number): Span {
  let low = start;
  let change = start + SPAN;
  const before = offsetAt(low);
  const after = offsetAt(change);
  while (before !== after && change - low > SECOND) {
    const middle = low + Math.floor((change - low) / (2 * SECOND)) * SECOND;
    if (offsetAt(middle) === before) low = middle;
    else change = middle;
  }
  return { before, change, after };
}
