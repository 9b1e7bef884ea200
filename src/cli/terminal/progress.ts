import { isatty } from 'node:tty';
import { counted, percentText, sizeText } from '../../admin/inspect/wording.js';
import type { Progress } from '../../transfer/options.js';
import { STDERR, signal } from './output.js';

/** Work that ends sooner shows no bar. */
const DELAY_MS = 300;
const REDRAW_MS = 100;
const BAR_WIDTH = 24;
export const ERASE_LINE = '\r\x1b[K';
// A line that wrapped in a narrow window could not be erased.
const WRAP_OFF = '\x1b[?7l';
const WRAP_ON = '\x1b[?7h';

export function showsProgress(): boolean {
  return isatty(STDERR) && process.env.TERM !== 'dumb';
}

/** One line on standard error, on a terminal only. It is drawn by the work itself, which may never yield to a timer. */
export class ProgressBar {
  private dueAt = showsProgress() ? Date.now() + DELAY_MS : Number.POSITIVE_INFINITY;
  private isDrawn = false;

  constructor(private readonly activity: string) {}

  /** `share` is the part that is done, where that is known. */
  update(count: number, byteLength: number | undefined, share: number | undefined): void {
    if (Date.now() < this.dueAt) return;
    this.dueAt = Date.now() + REDRAW_MS;
    const parts = [this.activity];
    if (share !== undefined) {
      parts.push(`[${'='.repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH)}] ${percentText(share).padStart(4)}`);
    }
    if (byteLength !== undefined) parts.push(sizeText(byteLength));
    if (count > 0) parts.push(counted(count, 'document'));
    signal(`${ERASE_LINE}${WRAP_OFF}${parts.join('  ')}${WRAP_ON}`);
    this.isDrawn = true;
  }

  updateReading({ count, bytesRead, totalBytes }: Progress): void {
    this.update(count, bytesRead, totalBytes && bytesRead / totalBytes);
  }

  /** Must precede any other output. */
  erase(): void {
    if (this.isDrawn) signal(ERASE_LINE);
    this.isDrawn = false;
  }
}
