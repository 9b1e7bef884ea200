import { isVerbatim, QUOTE } from '../bytes/ascii.js';
import type { TextCursor } from './text-cursor.js';

const SLOT_COUNT = 4096;
/** Holds a key and its closing quote. */
const SLOT_BYTES = 48;
const WORD_BYTES = 4;

/**
 * Hands out a repeated ASCII key as the same string, with no allocation. Documents repeat their keys in order, so
 * each key remembers its successor, and most are recognised by one comparison. A guess is always checked.
 */
class KeyCache {
  private readonly texts = new DataView(new ArrayBuffer(SLOT_COUNT * SLOT_BYTES));
  /** With the closing quote, so 0 marks an empty slot. */
  private readonly lengths = new Uint8Array(SLOT_COUNT);
  private readonly successors = new Uint16Array(2 * SLOT_COUNT);
  private readonly isInterned = new Uint8Array(SLOT_COUNT);
  private readonly names: string[] = new Array(SLOT_COUNT).fill('');
  /** What the next key is guessed from: the last key's slot, plus `SLOT_COUNT` once a container under it has ended. */
  place = 0;

  /** The key whose text starts at `start`, if it is short, verbatim ASCII and ends inside the window. */
  read(cursor: TextCursor, start: number): string | undefined {
    const guess = this.successors[this.place];
    if (this.isInterned[guess] === 0 || !this.holds(guess, cursor, start)) return this.lookUp(cursor, start);
    this.place = guess;
    return this.names[guess];
  }

  /** After a container, the key that it stood under says more of what comes next than the last key inside it. */
  resumeAfter(place: number): void {
    this.place = place | SLOT_COUNT;
  }

  private holds(slot: number, cursor: TextCursor, start: number): boolean {
    const length = this.lengths[slot];
    if (length === 0 || start + length + WORD_BYTES > cursor.bytes.length) return false;
    const { view } = cursor;
    const { texts } = this;
    const base = slot * SLOT_BYTES;
    let at = 0;
    for (; at + WORD_BYTES < length; at += WORD_BYTES) {
      if (view.getInt32(start + at, true) !== texts.getInt32(base + at, true)) return false;
    }
    // The shift drops the bytes of the last word that lie beyond the quote.
    const difference = view.getInt32(start + at, true) ^ texts.getInt32(base + at, true);
    return difference << (8 * (at + WORD_BYTES - length)) === 0;
  }

  private lookUp(cursor: TextCursor, start: number): string | undefined {
    const { bytes } = cursor;
    const limit = Math.min(start + SLOT_BYTES, bytes.length);
    let hash = 0;
    let end = start;
    for (; end < limit && isVerbatim(bytes[end]); end++) hash = (Math.imul(hash, 31) + bytes[end]) | 0;
    if (end === limit || bytes[end] !== QUOTE) return undefined;

    const slot = (Math.imul(hash, 0x9e3779b1) >>> 16) % SLOT_COUNT;
    if (!this.holds(slot, cursor, start)) {
      for (let at = start; at <= end; at++) this.texts.setUint8(slot * SLOT_BYTES + at - start, bytes[at]);
      this.lengths[slot] = end + 1 - start;
      this.names[slot] = cursor.copy(start, end);
      this.isInterned[slot] = 0;
    } else if (this.isInterned[slot] === 0) {
      // V8 compares property names by identity. Making one is slow, so it waits until a key comes again.
      [this.names[slot]] = Object.keys({ [this.names[slot]]: null });
      this.isInterned[slot] = 1;
    }
    this.successors[this.place] = slot;
    this.place = slot;
    return this.names[slot];
  }
}

let shared: KeyCache | undefined;

/** One cache serves every reader, so that short texts gain from it too. */
export function sharedKeyCache(): KeyCache {
  shared ??= new KeyCache();
  return shared;
}
