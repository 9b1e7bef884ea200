import { crc32 } from '../../../storage/platform/index.js';
import { extendedTypeOf } from '../../extended/table.js';

const DOUBLE = new Float64Array(1);
const HALVES = new Int32Array(DOUBLE.buffer);

/**
 * A 32-bit hash of a stored value: the sum of the hashes of all that it contains. Names and order are left out, so
 * adding a value anywhere inside a document raises the document's fingerprint by the fingerprint of that value.
 */
export function fingerprintOf(value: unknown): number {
  if (typeof value === 'number') {
    DOUBLE[0] = value;
    return mix(mix(HALVES[0]) ^ HALVES[1]);
  }
  if (typeof value !== 'object' || value === null) return mix(crc32(String(value)));
  const type = extendedTypeOf(value);
  if (type !== undefined) return mix(crc32(type.encode(value)));
  let sum = Array.isArray(value) ? 1 : 2;
  for (const child of Array.isArray(value) ? value : Object.values(value)) sum = (sum + fingerprintOf(child)) | 0;
  return sum;
}

function mix(bits: number): number {
  const spread = Math.imul((bits ^ (bits >>> 16)) + 1, 0x9e3779b1);
  return spread ^ (spread >>> 15);
}
