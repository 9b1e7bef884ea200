// A browser writes and parses JSON text in less than half the time that it takes to clone the same values.

/** A value that is deeper or larger is left to cloning, which also knows cycles and shared parts. */
const MAX_DEPTH = 32;
const MAX_WEIGHT = 2 ** 26;
const VALUE_WEIGHT = 8;
/** A shorter list gains nothing. */
const MIN_LENGTH = 4;

/** The text of a list, if it is long enough and parsing gives back exactly that list. */
export function jsonTextOf(list: unknown): string | undefined {
  if (!Array.isArray(list) || list.length < MIN_LENGTH) return undefined;
  let weight = 0;
  const isJson = (value: unknown, depth: number): boolean => {
    weight += typeof value === 'string' ? VALUE_WEIGHT + value.length : VALUE_WEIGHT;
    if (typeof value === 'number') return Number.isFinite(value) && !Object.is(value, -0);
    if (typeof value !== 'object' || value === null)
      return typeof value === 'string' || typeof value === 'boolean' || value === null;
    if (depth === MAX_DEPTH || weight > MAX_WEIGHT) return false;
    if (Array.isArray(value)) {
      for (const element of value) if (!isJson(element, depth + 1)) return false;
      return true;
    }
    if (Object.getPrototypeOf(value) !== Object.prototype) return false;
    for (const name in value) if (!isJson((value as Record<string, unknown>)[name], depth + 1)) return false;
    return true;
  };
  return isJson(list, 0) && weight <= MAX_WEIGHT ? JSON.stringify(list) : undefined;
}
