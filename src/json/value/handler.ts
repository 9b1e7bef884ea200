/** `false` stops the source. Anything else lets it go on. */
export type Verdict = unknown;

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
  /** Receives each value that JSON lacks, unless `date` or `bytes` does. Where absent, its form in JSON arrives. */
  extended?(value: object): Verdict;
}

export function checkHandler(handler: Handler): void {
  // Spelt out, since a loop over the names would cost as much as reading a short text.
  const isComplete =
    typeof handler?.null === 'function' &&
    typeof handler.boolean === 'function' &&
    typeof (handler.rawNumber ?? handler.number) === 'function' &&
    typeof handler.string === 'function' &&
    typeof handler.startObject === 'function' &&
    typeof handler.key === 'function' &&
    typeof handler.endObject === 'function' &&
    typeof handler.startArray === 'function' &&
    typeof handler.endArray === 'function';
  if (!isComplete) {
    throw new TypeError(
      'A handler needs the methods null, boolean, number, string, startObject, key, endObject, startArray and endArray',
    );
  }
}
