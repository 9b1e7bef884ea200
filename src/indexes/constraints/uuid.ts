import { clock, fillRandom } from '../../../storage/platform/index.js';

const SIZE = 16;
const COUNTER_LIMIT = 0x1000;
/** Asking for random bytes costs as much as an insert, so they are fetched for many keys at once. */
const pool = Buffer.allocUnsafeSlow(128 * SIZE);
let used = pool.length;
let lastTime = 0;
let counter = 0;

/** A UUID of version 7 (RFC 9562). Those of one thread ascend, since a counter follows the time. */
export function newUuid(): string {
  if (used === pool.length) {
    fillRandom(pool);
    used = 0;
  }
  const now = clock.wallTime();
  // A clock that was set back by more than a moment is followed.
  if (now > lastTime || now < lastTime - 1000) [lastTime, counter] = [now, 0];
  else if (++counter === COUNTER_LIMIT) [lastTime, counter] = [lastTime + 1, 0];
  pool.writeUIntBE(lastTime, used, 6);
  pool.writeUInt16BE(0x7000 | counter, used + 6);
  pool[used + 8] = 0x80 | (pool[used + 8] & 0x3f);
  const hex = pool.toString('hex', used, used + SIZE);
  used += SIZE;
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-${hex.slice(12, 16)}-${hex.slice(16, 20)}-${hex.slice(20)}`;
}
