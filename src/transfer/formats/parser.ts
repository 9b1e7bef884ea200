/** Turns the chunks of an input, split anywhere, into the events of a sequence of values. */
export interface Parser {
  write(chunk: Buffer): unknown;
  end(): unknown;
  /** The line that is being read, or `undefined` in a binary format. */
  readonly line: number | undefined;
  /** Measures the size of documents. It may stand still in a format that limits them itself. */
  readonly bytesRead: number;
}

/** Reads an input from its start, inflated, until it ends or `visit` returns `false`. Returns whether it ended. */
export type Pass = (visit: (bytes: Buffer) => unknown) => boolean;

/** Thrown by a parser when the input contradicts what was concluded from its start. The import then starts over. */
export const WRONG_GUESS = Symbol('wrong guess');
