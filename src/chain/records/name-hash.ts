const FINAL_ROUNDS = 3;

/**
 * HalfSipHash-1-3 of a name as UTF-16LE, under a 64-bit key. Each name index draws its own key, so nobody can choose
 * names that collide.
 */
export function hashName(name: string, key0: number, key1: number): number {
  let v0 = key0;
  let v1 = key1;
  let v2 = key0 ^ 0x6c796765;
  let v3 = key1 ^ 0x74656462;
  const { length } = name;
  const lastWord = length >> 1;
  for (let round = 0; round <= lastWord + FINAL_ROUNDS; round++) {
    let word = 0;
    if (round < lastWord) word = name.charCodeAt(2 * round) | (name.charCodeAt(2 * round + 1) << 16);
    else if (round === lastWord) word = (length << 25) | (length & 1 ? name.charCodeAt(length - 1) : 0);
    else if (round === lastWord + 1) v2 ^= 0xff;
    v3 ^= word;
    v0 = (v0 + v1) | 0;
    v1 = rotated(v1, 5) ^ v0;
    v0 = rotated(v0, 16);
    v2 = (v2 + v3) | 0;
    v3 = rotated(v3, 8) ^ v2;
    v0 = (v0 + v3) | 0;
    v3 = rotated(v3, 7) ^ v0;
    v2 = (v2 + v1) | 0;
    v1 = rotated(v1, 13) ^ v2;
    v2 = rotated(v2, 16);
    v0 ^= word;
  }
  return (v1 ^ v3) >>> 0;
}

function rotated(word: number, bits: number): number {
  return (word << bits) | (word >>> (32 - bits));
}
