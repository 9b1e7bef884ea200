import { wholeUnits } from '../../../storage/bytes.js';
import { PAGE_SIZE, type Page } from '../../../storage/page.js';

/** A block with no more UTF-16 strings than this is not worth decoding as UTF-16. */
const LONE_WIDE_STRINGS = 2;
/** A string up to this length is decoded by itself, if no more bytes than this follow it. */
const SHORT_TEXT = 16;

/** A decoded part of a block. */
class Stretch {
  text = '';
  start = 0;
  end = 0;
}

/**
 * Decodes short strings. A call into Node costs as much as five slices, so it decodes a stretch of the block once and
 * slices the strings from that. A slice keeps its stretch alive, so the stretch never leaves the document.
 */
export class TextWindow {
  /** A stretch reaches to here, or to the end of the string that was asked for. */
  horizon = 0;
  private readonly narrow = new Stretch();
  /** UTF-16 strings start at even and at odd offsets. */
  private readonly even = new Stretch();
  private readonly odd = new Stretch();
  private wideCount = 0;

  constructor(private page: Page) {}

  open(page: Page, horizon: number): void {
    this.page = page;
    this.horizon = horizon;
    this.narrow.end = 0;
    this.wideCount = 0;
  }

  latin1(at: number, length: number): string {
    const { narrow } = this;
    const end = at + length;
    if (end > narrow.end || at < narrow.start) return this.decodeNarrow(at, end);
    return narrow.text.substring(at - narrow.start, end - narrow.start);
  }

  utf16(at: number, length: number): string {
    const end = at + length * 2;
    if (this.wideCount < LONE_WIDE_STRINGS) {
      this.wideCount++;
      this.even.end = 0;
      this.odd.end = 0;
      return this.page.ucs2Slice(at, end);
    }
    const wide = (at & 1) === 0 ? this.even : this.odd;
    if (end > wide.end || at < wide.start) {
      wide.start = at;
      wide.end = at + wholeUnits(Math.max(end, this.horizon) - at);
      wide.text = this.page.ucs2Slice(at, wide.end);
    }
    const first = (at - wide.start) >> 1;
    return wide.text.substring(first, first + length);
  }

  private decodeNarrow(at: number, end: number): string {
    const { narrow, page, horizon } = this;
    const isAlone = end - at <= SHORT_TEXT && horizon - end <= SHORT_TEXT && at <= PAGE_SIZE - SHORT_TEXT;
    if (isAlone) return shortTextAt(page, at).substring(0, end - at);
    narrow.start = at;
    narrow.end = Math.max(end, horizon);
    narrow.text = page.latin1Slice(at, narrow.end);
    return narrow.text.substring(0, end - at);
  }
}

/** The `SHORT_TEXT` characters from `at` on. V8 makes them in half the time of a call into Node. */
function shortTextAt(view: DataView, at: number): string {
  const a = view.getInt32(at, true);
  const b = view.getInt32(at + 4, true);
  const c = view.getInt32(at + 8, true);
  const d = view.getInt32(at + 12, true);
  // biome-ignore format: one line for each word.
  return String.fromCharCode(
    a & 0xff, (a >> 8) & 0xff, (a >> 16) & 0xff, a >>> 24,
    b & 0xff, (b >> 8) & 0xff, (b >> 16) & 0xff, b >>> 24,
    c & 0xff, (c >> 8) & 0xff, (c >> 16) & 0xff, c >>> 24,
    d & 0xff, (d >> 8) & 0xff, (d >> 16) & 0xff, d >>> 24,
  );
}
