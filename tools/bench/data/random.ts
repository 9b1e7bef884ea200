/** Gives whole numbers from 0 up to, but not including, `limit`. */
export type Random = (limit: number) => number;

/** The same sequence in every run (Park and Miller's generator). */
export function seededRandom(): Random {
  const modulus = 2 ** 31 - 1;
  let state = 20_000_003;
  return (limit) => {
    state = (state * 48_271) % modulus;
    return Math.floor((state / modulus) * limit);
  };
}

export function listOf<Item>(length: number, make: (index: number) => Item): Item[] {
  return Array.from({ length }, (_, index) => make(index));
}

export function randomOids(count: number, documentCount: number): number[] {
  const random = seededRandom();
  return listOf(count, () => 1 + random(documentCount));
}
