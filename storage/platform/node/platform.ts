// The `Platform` of Node.js. Modules that are slow to load, and that most programs never need, load at their first use.
import { constants, transcode } from 'node:buffer';
import type * as Crypto from 'node:crypto';
import { inspect, types } from 'node:util';
import type * as V8 from 'node:v8';
import { heapLimit } from './heap-limit.js';
import { lazyModule } from './load.js';

export { isAscii, isUtf8 } from 'node:buffer';
export { channel as diagnosticsChannel } from 'node:diagnostics_channel';
export { crc32 } from 'node:zlib';
export { clock } from './clock.js';
export { createScratchFile } from './scratch-file.js';
export { heapLimit, lazyModule };

const nodeCrypto = lazyModule<typeof Crypto>(() => require('node:crypto'));
const v8 = lazyModule<typeof V8>(() => require('node:v8'));

const SHOWN = { breakLength: Number.POSITIVE_INFINITY, depth: 3, maxArrayLength: 10, maxStringLength: 200 };

export const maxStringLength: number = constants.MAX_STRING_LENGTH;
export const { isDate, isUint8Array, isRegExp, isNativeError: isError, isBoxedPrimitive } = types;

export function randomInt32(): number {
  return (Math.random() * 2 ** 32) | 0;
}

export function fillRandom(bytes: Uint8Array): void {
  nodeCrypto().randomFillSync(bytes);
}

export function crypt(key: Uint8Array, counter: Uint8Array, bytes: Uint8Array): Buffer {
  return nodeCrypto().createCipheriv('aes-256-ctr', key, counter).update(bytes);
}

export function serialize(value: unknown): Buffer {
  return v8().serialize(value);
}

export function deserialize(bytes: Buffer): unknown {
  return v8().deserialize(bytes);
}

export function heapUsed(): number {
  let [lasting, young] = [0, 0];
  for (const { space_name: name, space_used_size: size } of v8().getHeapSpaceStatistics()) {
    if (name.startsWith('new_')) young += size;
    else lasting += size;
  }
  // Young objects are mostly garbage. But in a small heap that is half full, they could overflow it by surviving.
  return lasting < heapLimit() / 2 ? lasting : lasting + young;
}

export function digest(text: string): string {
  return nodeCrypto().createHash('sha256').update(text, 'utf16le').digest('base64');
}

export function decodeUtf8(bytes: Uint8Array): string {
  return transcode(bytes, 'utf8', 'utf16le').toString('utf16le');
}

export function isOpaque(value: object): boolean {
  return (
    types.isMap(value) ||
    types.isSet(value) ||
    types.isWeakMap(value) ||
    types.isWeakSet(value) ||
    types.isRegExp(value) ||
    types.isPromise(value) ||
    types.isNativeError(value) ||
    types.isAnyArrayBuffer(value) ||
    types.isGeneratorObject(value) ||
    ArrayBuffer.isView(value)
  );
}

export function show(value: unknown): string {
  return inspect(value, SHOWN);
}

export function warn(message: string, cause: unknown): void {
  process.emitWarning(message, { type: 'PagechainWarning', detail: inspect(cause) });
}

export function sharedMemory(byteLength: number): ArrayBufferLike {
  return new SharedArrayBuffer(byteLength);
}
