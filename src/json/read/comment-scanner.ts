import type { PagechainError } from '../../../storage/errors.js';
import { ASTERISK, LINE_FEED, SLASH } from '../bytes/ascii.js';
import type { TextCursor } from './text-cursor.js';

/** Skips one `//` or block comment, from just after its first slash. */
export class CommentScanner {
  private place: 'opening' | 'line' | 'block' | 'asterisk' = 'opening';

  constructor(private readonly cursor: TextCursor) {}

  /** Whether the input may end here. */
  get mayEnd(): boolean {
    return this.place === 'line';
  }

  /** Puts the cursor past the comment, or returns `false` if the window ends first. */
  scan(start: number): boolean {
    const { cursor } = this;
    const { bytes } = cursor;
    for (let index = start; index < bytes.length; index++) {
      const byte = bytes[index];
      if (this.place === 'opening') {
        if (byte !== SLASH && byte !== ASTERISK) throw this.unexpected(index);
        this.place = byte === SLASH ? 'line' : 'block';
        continue;
      }
      if (byte === LINE_FEED) cursor.startLine(index + 1);
      if (this.place === 'line' ? byte === LINE_FEED : this.place === 'asterisk' && byte === SLASH) {
        this.place = 'opening';
        cursor.index = index + 1;
        return true;
      }
      if (this.place !== 'line') this.place = byte === ASTERISK ? 'asterisk' : 'block';
    }
    return false;
  }

  unexpected(index: number): PagechainError {
    return this.cursor.unexpected(index, this.place === 'opening' ? '"/" or "*" to begin a comment' : '"*/"');
  }
}
