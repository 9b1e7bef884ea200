/** A prepared statement. Parameters are numbers and buffers. */
export interface Statement {
  run(...parameters: (number | Buffer)[]): unknown;
  /** Returns the first column of the first row, or `undefined`. A blob is a `Buffer` that the caller owns. */
  get(...parameters: number[]): unknown;
}

/** A connection to one SQLite file. Its errors have SQLite's name for their cause, such as `SQLITE_BUSY`, as `code`. */
export interface Connection {
  exec(sql: string): unknown;
  prepare(sql: string): Statement;
  close(): unknown;
}

export interface ConnectOptions {
  readonly readOnly: boolean;
  readonly mustExist: boolean;
}

/** A binding of SQLite. This is all that the store needs of one. */
export type Driver = (file: string, options: ConnectOptions) => Connection;

/** Says why a driver cannot be used in this process. The message continues a sentence that starts with its name. */
export class UnusableDriver extends Error {}

/** Whether a dotted version number is `least` or later. */
export function isAtLeast(version: string, least: string): boolean {
  const given = version.split('.').map((part) => Number.parseInt(part, 10));
  const differences = least.split('.').map((part, index) => (given[index] ?? 0) - Number(part));
  return (differences.find((difference) => difference !== 0) ?? 0) >= 0;
}
