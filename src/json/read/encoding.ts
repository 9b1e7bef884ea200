import { CodePageDecoder, type Decoder, type TextSink, Utf8Decoder, WideDecoder } from './decoder.js';

const HEAD_BYTES = 4;
const UNICODE_NAME = /^(?:utf(8|16|32)|ucs(2|4))(le|be)?$/;

/**
 * Picks the decoder from the first bytes. A byte-order mark decides; then the encoding that the caller named; then
 * the zero bytes of the first character, which is ASCII in all JSON.
 */
export class DetectingDecoder implements Decoder {
  private readonly named: Decoder | undefined;
  private decoder: Decoder | undefined = undefined;
  private head: Buffer | undefined = undefined;

  constructor(
    private readonly sink: TextSink,
    encoding: string | undefined,
  ) {
    this.named = encoding === undefined ? undefined : decoderNamed(encoding, sink);
  }

  write(chunk: Buffer): void {
    if (this.decoder !== undefined) {
      this.decoder.write(chunk);
      return;
    }
    const bytes = this.head === undefined ? chunk : Buffer.concat([this.head, chunk]);
    const startsAsUtf8 = bytes.length >= 2 && bytes[0] !== 0 && bytes[0] < 0x80 && bytes[1] !== 0;
    if (startsAsUtf8 || bytes.length >= HEAD_BYTES) this.start(bytes);
    else this.head = Buffer.from(bytes);
  }

  end(): void {
    if (this.head !== undefined) this.start(this.head);
    this.decoder?.end();
  }

  private start(bytes: Buffer): void {
    this.head = undefined;
    this.decoder = this.byMark(bytes) ?? this.named ?? this.byZeros(bytes);
    this.decoder.write(bytes);
  }

  private byMark(bytes: Buffer): Decoder | undefined {
    const { 0: first, 1: second, 2: third, 3: fourth } = bytes;
    if (first === 0xef && second === 0xbb && third === 0xbf) return new Utf8Decoder(this.sink);
    if (first === 0xff && second === 0xfe)
      return new WideDecoder(this.sink, third === 0 && fourth === 0 ? 4 : 2, false);
    if (first === 0xfe && second === 0xff) return new WideDecoder(this.sink, 2, true);
    if (first === 0 && second === 0 && third === 0xfe && fourth === 0xff) return new WideDecoder(this.sink, 4, true);
    return undefined;
  }

  private byZeros(bytes: Buffer): Decoder {
    if (bytes.length >= 2 && bytes[0] === 0) return new WideDecoder(this.sink, bytes[1] === 0 ? 4 : 2, true);
    if (bytes[1] === 0) return new WideDecoder(this.sink, bytes[2] === 0 && bytes[3] === 0 ? 4 : 2, false);
    return new Utf8Decoder(this.sink);
  }
}

/** `undefined` for UTF-16 and UTF-32 without a byte order, which is left to detection. */
function decoderNamed(encoding: string, sink: TextSink): Decoder | undefined {
  const unicode = UNICODE_NAME.exec(encoding.toLowerCase().replace(/[-_ ]/g, ''));
  if (unicode === null) return new CodePageDecoder(sink, encoding);
  const [, utfBits, ucsBytes, order] = unicode;
  const unitBytes = utfBits === undefined ? Number(ucsBytes) : Number(utfBits) / 8;
  if (unitBytes !== 2 && unitBytes !== 4) return new Utf8Decoder(sink);
  return order === undefined ? undefined : new WideDecoder(sink, unitBytes, order === 'be');
}
