/**
 * Node's decoders and encoders, without the dispatch of `toString` and `write` in front of them. They are not
 * documented, so a buffer gets this type only through `asBytes`.
 */
export interface Bytes extends Buffer {
  latin1Slice(start: number, end: number): string;
  ucs2Slice(start: number, end: number): string;
  latin1Write(text: string, offset: number, byteLength: number): number;
  ucs2Write(text: string, offset: number, byteLength: number): number;
}

type Codecs = Omit<Bytes, keyof Buffer>;

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Rounds a length down to whole UTF-16 code units. Node 24.16 overruns its heap when it decodes half a unit. */
export function wholeUnits(byteLength: number): number {
  return byteLength & ~1;
}

function bufferOf(view: ArrayBufferView): Buffer {
  return Buffer.from(view.buffer, view.byteOffset, view.byteLength);
}

const PLAIN_CODECS: Codecs = {
  latin1Slice(this: ArrayBufferView, start, end) {
    return bufferOf(this).toString('latin1', start, end);
  },
  ucs2Slice(this: ArrayBufferView, start, end) {
    return bufferOf(this).toString('utf16le', start, end);
  },
  latin1Write(this: ArrayBufferView, text, offset, byteLength) {
    return bufferOf(this).write(text, offset, byteLength, 'latin1');
  },
  ucs2Write(this: ArrayBufferView, text, offset, byteLength) {
    return bufferOf(this).write(text, offset, byteLength, 'utf16le');
  },
};

/** Whether the runtime's own methods work on this kind of view. Some runtimes return wrong text and no error. */
function nativeCodecsWork(wrap: (bytes: Buffer) => ArrayBufferView): boolean {
  const { latin1Slice, ucs2Slice, latin1Write, ucs2Write } = Buffer.prototype as Bytes;
  // The offsets are odd, and the text has what a careless codec would change.
  const bytes = Buffer.alloc(16).subarray(3);
  const [narrow, wide] = ['a\x80\xff', '\u0416\ud83c'];
  try {
    latin1Write.call(bytes, narrow, 1, 3);
    ucs2Write.call(bytes, wide, 4, 4);
    const view = wrap(bytes);
    const isWritten = bytes.toString('hex', 0, 9) === '006180ff16043cd800';
    return isWritten && latin1Slice.call(view, 1, 4) === narrow && ucs2Slice.call(view, 4, 8) === wide;
  } catch {
    return false;
  }
}

const BUFFERS_HAVE_CODECS = nativeCodecsWork((bytes) => bytes);
const PLAIN_PROTOTYPE: object = Object.assign(Object.create(Buffer.prototype), PLAIN_CODECS);

/** The same memory, with codecs that work. On Node.js this is the buffer itself. */
export function asBytes(buffer: Buffer): Bytes {
  return BUFFERS_HAVE_CODECS ? (buffer as Bytes) : Object.setPrototypeOf(bufferOf(buffer), PLAIN_PROTOTYPE);
}

/** Decoders that work as methods of a `DataView`. */
export function viewDecoders(): Pick<Codecs, 'latin1Slice' | 'ucs2Slice'> {
  const { latin1Slice, ucs2Slice } = nativeCodecsWork(viewOf) ? (Buffer.prototype as Bytes) : PLAIN_CODECS;
  return { latin1Slice, ucs2Slice };
}
