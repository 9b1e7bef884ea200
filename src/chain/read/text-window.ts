import { wholeUnits } from '../../../storage/bytes.js';
import type { Page } from '../../../storage/page.js';

/** A block with no more UTF-16 strings than this is not worth decoding as UTF-16. */
const LONE_WIDE_STRINGS = 2;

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
    if (end > narrow.end || at < narrow.start) this.decodeNarrow(at, end);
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

  private decodeNarrow(at: number, end: number): void {
    const { narrow } = this;
    narrow.start = at;
    narrow.end = Math.max(end, this.horizon);
    narrow.text = this.page.latin1Slice(at, narrow.end);
  }
}
