import type * as Msgpackr from 'msgpackr';
import { wholeUnits } from '../storage/bytes.js';
import { corrupt } from '../storage/errors.js';
import { lazyModule } from '../storage/platform/index.js';

/** Meta pages hold MessagePack arrays, numbers and text, and no maps: msgpackr would rename a `__proto__` key. */
export type Packable = null | boolean | number | string | readonly Packable[];

const packr = lazyModule(() => {
  // This build has no native part, which would take longer to find than the meta pages take to decode.
  const { Packr }: typeof Msgpackr = require('msgpackr/index-no-eval');
  return new Packr({ useRecords: false });
});

export function pack(value: Packable): Buffer {
  return packr().pack(protectText(value));
}

/** Decodes the values that stand one after another in `bytes`, which start in `page`. `end` is each one's end. */
export function unpackEach(bytes: Buffer, page: number, visit: (value: Packable, end: number) => void): void {
  if (bytes.length === 0) return;
  const decoder = packr();
  try {
    decoder.unpackMultiple(bytes, (value: unknown, _start?: number, end?: number) => {
      visit(restoreText(value), end as number);
    });
  } catch {
    throw corrupt(page, 'its entries cannot be decoded');
  }
}

/**
 * A lone surrogate would not survive UTF-8, and msgpackr drops a leading U+FEFF without its native part. Such
 * text travels as UTF-16 bytes.
 */
function protectText(value: Packable): unknown {
  if (typeof value === 'string')
    return value.isWellFormed() && value[0] !== '\ufeff' ? value : Buffer.from(value, 'utf16le');
  return Array.isArray(value) ? value.map(protectText) : value;
}

function restoreText(value: unknown): Packable {
  if (Buffer.isBuffer(value)) return value.toString('utf16le', 0, wholeUnits(value.length));
  return Array.isArray(value) ? value.map(restoreText) : (value as Packable);
}
