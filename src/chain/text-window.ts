import type { Bytes, Page } from '../../storage/page.js';

/**
 * Decodes Latin-1 strings. A call into Node costs as much as several slices, so it decodes a stretch of the block once
 * and slices the strings from that. A slice keeps its stretch alive, so the stretch never leaves the document.
 */
export class TextWindow {
  /** A stretch reaches to here, or to the end of the string that was asked for. */
  horizon = 0;
  private bytes: Bytes | undefined = undefined;
  private text = '';
  private start = 0;
  private end = 0;

  open(page: Page, horizon: number): void {
    this.bytes = page.bytes;
    this.horizon = horizon;
    this.end = 0;
  }

  latin1(at: number, length: number): string {
    const end = at + length;
    if (end > this.end || at < this.start) {
      this.start = at;
      this.end = Math.max(end, this.horizon);
      this.text = (this.bytes as Bytes).latin1Slice(at, this.end);
    }
    return this.text.substring(at - this.start, end - this.start);
  }
}

export function utf16At(page: Page, at: number, length: number): string {
  return page.bytes.ucs2Slice(at, at + length * 2);
}
