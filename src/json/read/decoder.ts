import type iconv from 'iconv-lite';
import { lazyModule } from '../../../storage/platform/index.js';
import { codePointCount, unitCount, validLength, wholeLength } from '../bytes/utf8.js';
import type { Measure } from './text-cursor.js';

/** Where a decoder sends its text. */
export interface TextSink {
  /** Whole, valid UTF-8 characters. */
  utf8(bytes: Buffer, measure: Measure): void;
  /** Any UTF-16 code units. */
  text(text: string, measure: Measure): void;
  /** The bytes after all the text so far mean nothing in `encoding`. */
  invalid(encoding: string): void;
}

/** Decodes bytes that come in chunks split anywhere. It keeps no reference to a chunk, and replaces nothing. */
export interface Decoder {
  write(bytes: Buffer): void;
  end(): void;
}

const NO_BYTES = Buffer.alloc(0);

/** Passes the caller's bytes on as they lie. Only a character that two chunks share is copied. */
export class Utf8Decoder implements Decoder {
  private held = NO_BYTES;

  constructor(private readonly sink: TextSink) {}

  write(bytes: Buffer): void {
    let start = 0;
    while (this.held.length > 0 && start < bytes.length) this.pass(Buffer.of(...this.held, bytes[start++]));
    if (start < bytes.length) this.pass(start === 0 ? bytes : bytes.subarray(start));
  }

  end(): void {
    if (this.held.length > 0) this.sink.invalid('UTF-8');
  }

  private pass(bytes: Buffer): void {
    const length = wholeLength(bytes);
    const whole = length === bytes.length ? bytes : bytes.subarray(0, length);
    this.held = length === bytes.length ? NO_BYTES : Buffer.from(bytes.subarray(length));
    const valid = validLength(whole);
    this.sink.utf8(valid === length ? whole : whole.subarray(0, valid), byteCount);
    if (valid < length) this.sink.invalid('UTF-8');
  }
}

function byteCount(text: Buffer): number {
  return text.length;
}

/** UTF-16 and UTF-32, in either byte order. */
export class WideDecoder implements Decoder {
  private held = NO_BYTES;
  private readonly name: string;
  private readonly measure: Measure;

  constructor(
    private readonly sink: TextSink,
    private readonly unitBytes: 2 | 4,
    private readonly isBigEndian: boolean,
  ) {
    this.name = `UTF-${8 * unitBytes}${isBigEndian ? 'BE' : 'LE'}`;
    this.measure = (text) => unitBytes * (unitBytes === 2 ? unitCount(text) : codePointCount(text));
  }

  write(chunk: Buffer): void {
    const bytes = Buffer.concat([this.held, chunk]);
    const units = bytes.subarray(0, bytes.length - (bytes.length % this.unitBytes));
    this.held = bytes.subarray(units.length);
    if (this.unitBytes === 4) this.writeUtf32(this.isBigEndian ? units.swap32() : units);
    else this.sink.text((this.isBigEndian ? units.swap16() : units).toString('utf16le'), this.measure);
  }

  end(): void {
    if (this.held.length > 0) this.sink.invalid(this.name);
  }

  private writeUtf32(units: Buffer): void {
    let text = '';
    let at = 0;
    for (; at < units.length; at += this.unitBytes) {
      const codePoint = units.readUInt32LE(at);
      if (codePoint > 0x10ffff || (codePoint >= 0xd800 && codePoint <= 0xdfff)) break;
      text += String.fromCodePoint(codePoint);
    }
    this.sink.text(text, this.measure);
    if (at < units.length) this.sink.invalid(this.name);
  }
}

/** Node's own TextDecoder gets 0x80–0x9F of windows-1252 wrong. */
const loadCodePages = lazyModule<typeof iconv>(() => {
  const library: typeof iconv = require('iconv-lite');
  // The first look-up loads the codecs, which need `require` too.
  library.getCodec('utf8');
  return library;
});

/** The library's mark for bytes that a code page leaves undefined. */
const REPLACEMENT = '\ufffd';
/** GB18030 has a code for U+FFFD itself. Its mark is a lone surrogate, for which it has none. */
const GB18030_REPLACEMENT = Buffer.of(0x84, 0x31, 0xa4, 0x37);
const LONE_SURROGATE = /\p{Surrogate}/u;

/** A legacy code page. */
export class CodePageDecoder implements Decoder {
  private readonly decoder: ReturnType<typeof iconv.getDecoder>;
  private readonly measure: Measure;
  private readonly invalidMark: RegExp = new RegExp(REPLACEMENT);
  private held = NO_BYTES;

  constructor(
    private readonly sink: TextSink,
    private readonly name: string,
  ) {
    const library = loadCodePages();
    // iconv-lite also knows these two, which are no encodings of text.
    if (/^(?:base64|hex)$/i.test(name) || !library.encodingExists(name)) {
      throw new TypeError(`Unknown encoding ${JSON.stringify(name)}. Use a name such as "windows-1252" or "shift_jis"`);
    }
    this.decoder = library.getDecoder(name);
    if ('defaultCharUnicode' in this.decoder && library.encode(REPLACEMENT, name).equals(GB18030_REPLACEMENT)) {
      this.decoder.defaultCharUnicode = '\udfff';
      this.invalidMark = LONE_SURROGATE;
    }
    this.measure = (text) => library.encode(text.toString(), name).length;
  }

  write(bytes: Buffer): void {
    const { decoder, held } = this;
    const text = decoder.write(held.length === 0 ? bytes : Buffer.concat([held, bytes]));
    // The library sizes its output by the chunk alone, and drops text if a character that began earlier makes it
    // longer than that. So the start of a split character is taken back, and comes again with the next chunk.
    if ('prevBytes' in decoder && Array.isArray(decoder.prevBytes)) {
      this.held = Buffer.from(decoder.prevBytes);
      decoder.end();
    }
    this.pass(text);
  }

  end(): void {
    this.pass(this.decoder.write(this.held) + (this.decoder.end() ?? ''));
  }

  private pass(text: string): void {
    const invalidAt = text.search(this.invalidMark);
    this.sink.text(invalidAt < 0 ? text : text.slice(0, invalidAt), this.measure);
    if (invalidAt >= 0) this.sink.invalid(this.name);
  }
}
