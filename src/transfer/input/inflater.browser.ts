// A browser's own `DecompressionStream` works only across awaits, which a transaction cannot span.
import { Gunzip } from 'fflate';
import { crc32 } from '../../../storage/platform/index.js';
import { damaged } from './gzip-damage.js';
import type * as Node from './inflater.js';

/** Deflate expands up to a thousand times, so a step this small bounds the output. */
const STEP_BYTES = 4096;
/** A member ends with the CRC-32 and the length of its content. fflate checks neither. */
const TRAILER_BYTES = 8;

export const newInflater: typeof Node.newInflater = (pass) => {
  const outputs: Uint8Array[] = [];
  /** The latest input, which starts at `offset` in the whole. */
  let recent: Buffer = Buffer.alloc(0);
  let [offset, crc, length] = [0, 0, 0];
  const engine = new Gunzip((bytes) => {
    [crc, length] = [crc32(bytes, crc), (length + bytes.length) >>> 0];
    outputs.push(bytes);
  });
  const endMember = (end: number): void => {
    const at = end - offset - TRAILER_BYTES;
    if (recent.readUInt32LE(at) !== crc || recent.readUInt32LE(at + 4) !== length) throw new Error('wrong checksum');
    [crc, length] = [0, 0];
  };
  engine.onmember = endMember;
  const inflate = (bytes: Buffer, isLast: boolean): void => {
    const kept = recent.subarray(-STEP_BYTES);
    offset += recent.length - kept.length;
    recent = Buffer.concat([kept, bytes]);
    try {
      engine.push(new Uint8Array(bytes), isLast);
      if (isLast) endMember(offset + recent.length);
    } catch (error) {
      throw damaged((error as Error).message);
    }
    for (const output of outputs.splice(0)) pass(Buffer.from(output.buffer, output.byteOffset, output.length));
  };
  return {
    write(bytes) {
      for (let at = 0; at < bytes.length; at += STEP_BYTES) inflate(bytes.subarray(at, at + STEP_BYTES), false);
    },
    end: () => inflate(Buffer.alloc(0), true),
    close() {},
  };
};
