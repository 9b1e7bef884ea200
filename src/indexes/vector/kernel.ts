import { PAGE_SIZE } from '../../../storage/page.js';
import { IS_LITTLE_ENDIAN } from '../../extended/bytes.js';
import { KERNEL_BASE64 } from './kernel-bytes.js';
import { type Loops, twinLoops } from './twin.js';

/** The code of a vector of this length still fits a key without overflow pages. */
export const MAX_DIMENSIONS = 8192;
export const FLOAT_SIZE: number = Float32Array.BYTES_PER_ELEMENT;
const MEMORY_PAGE_SIZE = 65_536;

// The addresses in the shared kernel's memory.
export const QUERY = 0;
export const VECTOR: number = QUERY + MAX_DIMENSIONS * FLOAT_SIZE;
export const PLANES: number = VECTOR + MAX_DIMENSIONS * FLOAT_SIZE;
export const PAGE: number = PLANES + MAX_DIMENSIONS / 2;

/** The part of WebAssembly's API that is used here. It is missing under `--jitless`. */
declare const WebAssembly: {
  Memory: new (limits: { initial: number }) => { buffer: ArrayBuffer };
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: Loops };
};

export interface Kernel extends Loops {
  readonly bytes: Uint8Array;
  readonly floats: Float32Array;
  readonly view: DataView;
}

let compiled: object | undefined;
let shared: Kernel | undefined;

/** Each WebAssembly memory reserves gigabytes of address space, so all indexes share this one. */
export function sharedKernel(): Kernel {
  shared ??= createKernel(PAGE + PAGE_SIZE);
  return shared;
}

export function createKernel(byteLength: number): Kernel {
  const pageCount = Math.ceil(byteLength / MEMORY_PAGE_SIZE);
  const native = IS_LITTLE_ENDIAN ? instantiate(pageCount) : undefined;
  const buffer = native?.buffer ?? new ArrayBuffer(pageCount * MEMORY_PAGE_SIZE);
  const views = { bytes: new Uint8Array(buffer), floats: new Float32Array(buffer), view: new DataView(buffer) };
  return { ...(native?.loops ?? twinLoops(buffer)), ...views };
}

function instantiate(pageCount: number): { buffer: ArrayBuffer; loops: Loops } | undefined {
  try {
    compiled ??= new WebAssembly.Module(Buffer.from(KERNEL_BASE64, 'base64'));
    const memory = new WebAssembly.Memory({ initial: pageCount });
    return { buffer: memory.buffer, loops: new WebAssembly.Instance(compiled, { host: { memory } }).exports };
  } catch {
    // There is no WebAssembly, no vector unit or no address space, so the twin does the work.
    return undefined;
  }
}
