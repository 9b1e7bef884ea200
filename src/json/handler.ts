/** `false` stops the source. Anything else lets it go on. */
// biome-ignore lint/suspicious/noConfusingVoidType: a method that returns nothing must fit.
export type Verdict = boolean | void;

/** The events of a JSON value. Every source (text, a value, a stored chain) and every sink speaks them. */
export interface Handler {
  null(): Verdict;
  boolean(value: boolean): Verdict;
  /** An integer in text beyond ±(2^53 − 1) arrives as a `bigint`. */
  number(value: number | bigint): Verdict;
  string(value: string): Verdict;
  startObject(): Verdict;
  key(name: string): Verdict;
  endObject(memberCount: number): Verdict;
  startArray(): Verdict;
  endArray(elementCount: number): Verdict;
  /** Where present, takes the place of `number` and receives the number as JSON text. */
  rawNumber?(text: string): Verdict;
  /** Where absent, a date arrives at `string` in ISO form. */
  date?(value: Date): Verdict;
  /** Where absent, bytes arrive at `string` in base64. */
  bytes?(value: Uint8Array): Verdict;
}

const EVENTS = ['null', 'boolean', 'string', 'startObject', 'key', 'endObject', 'startArray', 'endArray'] as const;

export function checkHandler(handler: Handler): void {
  const missing =
    EVENTS.find((event) => typeof handler?.[event] !== 'function') ??
    (typeof (handler.rawNumber ?? handler.number) === 'function' ? undefined : 'number');
  if (missing !== undefined)
    throw new TypeError(`A handler must have a method for every event, and lacks ${missing}()`);
}
