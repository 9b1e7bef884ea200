const POLYNOMIAL = 0xedb88320;

const TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let remainder = byte;
  for (let bit = 0; bit < 8; bit++) remainder = remainder & 1 ? POLYNOMIAL ^ (remainder >>> 1) : remainder >>> 1;
  return remainder;
});

/** As zlib computes it. A page is folded to a few hundred bytes first, so one byte at a time is fast enough. */
export function crc32(data: Uint8Array | string, start = 0): number {
  const bytes = typeof data === 'string' ? Buffer.from(data) : data;
  let crc = ~start;
  for (let at = 0; at < bytes.length; at++) crc = TABLE[(crc ^ bytes[at]) & 0xff] ^ (crc >>> 8);
  return ~crc >>> 0;
}
