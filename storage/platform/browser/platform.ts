// The `Platform` of a browser, for a page and for its worker.
import type * as Aes from '@noble/ciphers/aes.js';
import type * as Sha2 from '@noble/hashes/sha2.js';
import type { Clock, DiagnosticsChannel, ScratchFile } from '../interface/platform.js';
import { UTF8 } from './codecs.js';
import { lazyModule } from './load.js';
import { BlockFile } from './scratch-file.js';
import { clearInterval, nextTick, now, setImmediate, setInterval } from './timers.js';

export { isAscii } from './codecs.js';
export { crc32 } from './crc32.js';
export { deserialize, serialize } from './serialize.js';
export { lazyModule };

const aes = /* @__PURE__ */ lazyModule<typeof Aes>(() => require('@noble/ciphers/aes.js'));
const sha2 = /* @__PURE__ */ lazyModule<typeof Sha2>(() => require('@noble/hashes/sha2.js'));
const strictUtf8 = /* @__PURE__ */ new TextDecoder('utf-8', { fatal: true });

/** A worker is not told its limit. Desktop browsers allow more, and phones about this much. */
const ASSUMED_HEAP_LIMIT = 2 ** 30;
const MAX_SHOWN_LENGTH = 200;
const OPAQUE = /^(Map|Set|Weak(Map|Set)|RegExp|Promise|Error|(Shared)?ArrayBuffer|(Async)?Generator)$/;

/** That of V8, which is the lowest. */
export const maxStringLength: number = 2 ** 29 - 24;

export const clock: Clock = {
  wallTime: () => Date.now(),
  tick: () => now() & 0x3fffffff,
  now,
  defer: (task) => nextTick(task),
  soon(task) {
    let isWanted = true;
    setImmediate(() => isWanted && task());
    return () => {
      isWanted = false;
    };
  },
  every(milliseconds, task) {
    const timer = setInterval(task, milliseconds);
    return () => clearInterval(timer);
  },
};

export function randomInt32(): number {
  return crypto.getRandomValues(new Int32Array(1))[0];
}

export function fillRandom(bytes: Uint8Array): void {
  crypto.getRandomValues(bytes as Uint8Array<ArrayBuffer>);
}

export function createScratchFile(): ScratchFile {
  return new BlockFile();
}

export function crypt(key: Uint8Array, counter: Uint8Array, bytes: Uint8Array): Buffer {
  return Buffer.from(aes().ctr(key, counter).encrypt(bytes));
}

export function heapLimit(): number {
  return ASSUMED_HEAP_LIMIT;
}

/** A worker cannot measure its heap. */
export function heapUsed(): number {
  return 0;
}

export function digest(text: string): string {
  return Buffer.from(sha2().sha256(Buffer.from(text, 'utf16le'))).toString('base64');
}

export function isUtf8(bytes: Uint8Array): boolean {
  try {
    strictUtf8.decode(bytes);
    return true;
  } catch {
    return false;
  }
}

export function decodeUtf8(bytes: Uint8Array): string {
  return UTF8.decode(bytes, 0, bytes.length);
}

/** The name of a built-in class, also of another frame. It is empty for a plain object, and where a tag may be forged. */
function builtInName(value: unknown): string {
  if (typeof value !== 'object' || value === null || Symbol.toStringTag in value) return '';
  return Object.getPrototypeOf(value) === Object.prototype ? '' : tagOf(value);
}

function tagOf(value: object): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

export function isDate(value: unknown): value is Date {
  return builtInName(value) === 'Date';
}

export function isUint8Array(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value) && (value as Uint8Array)[Symbol.toStringTag] === 'Uint8Array';
}

export function isRegExp(value: unknown): value is RegExp {
  return builtInName(value) === 'RegExp';
}

export function isError(value: unknown): value is Error {
  return value instanceof Error || builtInName(value) === 'Error';
}

export function isBoxedPrimitive(value: unknown): boolean {
  return value instanceof BigInt || value instanceof Symbol || /^(Number|String|Boolean)$/.test(builtInName(value));
}

export function isOpaque(value: object): boolean {
  return ArrayBuffer.isView(value) || OPAQUE.test(tagOf(value));
}

export function show(value: unknown): string {
  try {
    const isJson = typeof value === 'string' || (typeof value === 'object' && !isRegExp(value));
    return (isJson ? JSON.stringify(value) : String(value)).slice(0, MAX_SHOWN_LENGTH);
  } catch {
    return `[${tagOf(value as object)}]`;
  }
}

export function warn(message: string, cause: unknown): void {
  console.warn(`pagechain: ${message}`, cause);
}

/** A browser has no diagnostics channels, so nobody listens. */
export function diagnosticsChannel(): DiagnosticsChannel {
  return { hasSubscribers: false, publish() {} };
}

/** A page shares no memory unless it is isolated, so another thread gets a copy of this. */
export function sharedMemory(byteLength: number): ArrayBufferLike {
  return new ArrayBuffer(byteLength);
}
