// CRC-32, as zlib computes it. zlib takes a quarter of the time of a cache miss for one page, so a page is first folded
// into a few hundred bytes that have the same checksum, by a loop of WebAssembly that works on 16 bytes at a time.
//
// The polynomial of CRC-32 divides x^300 + x^155 + x^117 + x^89 + 1, and so also that to the power of 8, where each
// exponent counts bytes (Sam Russell, "Chorba: a novel CRC32 implementation", 2024). Hence a byte can be cleared without
// changing the checksum, if it is XORed into the four bytes that lie `DISTANCES` after it.
import { crc32 } from './platform/index.js';

const REMAINDER_SIZE = 300;
const DISTANCES = [155, 117, 89, 0].map((exponent) => REMAINDER_SIZE - exponent);
const VECTOR_SIZE = 16;
/** A short program never checksums enough to pay for compiling the loop. */
const USES_BEFORE_FOLDING = 64;

/** The memory has the input at 0, and from here on the bytes that have been cleared, as they were at that moment. */
const CLEARED = 0x4000;

/** For each vector from `at` up to `end`: stores it `shift` bytes further on, with what has been XORed into it. */
type Fold = (at: number, end: number, shift: number) => void;

/** The part of WebAssembly's API that is used here. It is missing under `--jitless`. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: { f: Fold; m: { buffer: ArrayBuffer } } };
};

/** Checksums of byte strings of one size, without their first `start` bytes. */
export class Checksum {
  private uses = 0;
  private folded: ((bytes: Uint8Array) => number) | undefined = undefined;

  constructor(
    private readonly start: number,
    private readonly usualSize: number,
  ) {}

  of(bytes: Uint8Array): number {
    if (this.folded !== undefined && bytes.length === this.usualSize) return this.folded(bytes);
    if (++this.uses === USES_BEFORE_FOLDING) this.folded = foldingChecksum(this.start, this.usualSize);
    return crc32(new Uint8Array(bytes.buffer, bytes.byteOffset + this.start, bytes.length - this.start));
  }
}

function foldingChecksum(start: number, size: number): ((bytes: Uint8Array) => number) | undefined {
  const end = size - REMAINDER_SIZE;
  if ((end - start) % VECTOR_SIZE !== 0) return undefined;
  try {
    const { f: fold, m: memory } = new WebAssembly.Instance(new WebAssembly.Module(moduleBytes())).exports;
    const input = new Uint8Array(memory.buffer);
    const first = new Int32Array(memory.buffer, start, 1);
    const remainder = input.subarray(end, size);
    return (bytes) => {
      input.set(bytes);
      // CRC-32 inverts the first four bytes of its input. zlib is told not to do that again.
      first[0] = ~first[0];
      fold(start, end, CLEARED);
      fold(end, size, 0);
      return crc32(remainder, 0xffffffff);
    };
  } catch {
    // There is no WebAssembly, no vector unit or no address space. zlib alone gives the same result.
    return undefined;
  }
}

/** The binary format of a module that exports a `Fold` as `f`, and its memory as `m`. */
function moduleBytes(): Uint8Array {
  const [at, end, shift] = [0, 1, 2].map((parameter) => [0x20, parameter]);
  const [i32, i32Add, i32LessThan, i32Constant, teeLocal] = [0x7f, 0x6a, 0x49, 0x41, 0x22];
  const [loop, continueIf, close] = [[0x03, 0x40], [0x0d, 0], 0x0b];
  const [vectorXor, vectorStore] = [
    [0xfd, 0x51],
    [0xfd, 0x0b, 0, 0],
  ];
  const vectorLoad = (offset: number): number[] => [...at, 0xfd, 0, 0, 0x80 | (offset & 0x7f), offset >> 7];
  const sized = (...parts: (number | number[])[]): number[] => [parts.flat().length, ...parts.flat()];
  const body = sized(
    0,
    loop,
    [...at, ...shift, i32Add],
    vectorLoad(0),
    DISTANCES.flatMap((distance) => [...vectorLoad(CLEARED - distance), ...vectorXor]),
    vectorStore,
    [...at, i32Constant, VECTOR_SIZE, i32Add, teeLocal, 0, ...end, i32LessThan, ...continueIf],
    [close, close],
  );
  const sections = {
    types: [1, ...sized(1, 0x60, sized(i32, i32, i32), 0)],
    functions: [3, ...sized(1, 0)],
    memories: [5, ...sized(1, 0, 1)],
    exports: [7, ...sized(2, sized(...Buffer.from('f')), 0, 0, sized(...Buffer.from('m')), 2, 0)],
    code: [10, ...sized(1, body)],
  };
  return Uint8Array.from([...Buffer.from('\0asm\x01\0\0\0'), ...Object.values(sections).flat()]);
}
