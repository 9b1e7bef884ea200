// All that the engine needs from the system that it runs on, apart from a `PageStore` and the global `Buffer`.
// In a browser, the build supplies that too.

/** A simulation replaces these methods, so they are looked up at each call. */
export interface Clock {
  /** Milliseconds since 1970. Documents expire by it, and changes are dated by it. */
  wallTime(): number;
  /** A small integer that changes about once a millisecond. Each `get` asks for it. */
  tick(): number;
  /** Milliseconds on a clock that never goes back, for durations. */
  now(): number;
  /** Runs a task when the current event-loop callback has returned. */
  defer(task: () => void): void;
  /** Runs a task in the next turn of the event loop. Returns a function that cancels it. */
  soon(task: () => void): () => void;
  /** Runs a task again and again. Returns a function that ends that. */
  every(milliseconds: number, task: () => void): () => void;
}

/** A file without a name, which not even a crash leaves behind. A failure throws `IO`. */
export interface ScratchFile {
  append(bytes: Uint8Array): void;
  read(position: number, length: number): Buffer;
  close(): void;
}

export interface DiagnosticsChannel {
  readonly hasSubscribers: boolean;
  publish(message: unknown): void;
}

export interface Platform {
  readonly clock: Clock;

  /** For the seeds of hash tables. It is no secret. */
  randomInt32(): number;
  /** For keys. */
  fillRandom(bytes: Uint8Array): void;

  /** The file lies beside the database, if that is a file. */
  createScratchFile(database: string | undefined): ScratchFile;
  /** AES-256 in counter mode, in which encrypting and decrypting are the same. */
  crypt(key: Uint8Array, counter: Uint8Array, bytes: Uint8Array): Buffer;
  /** Writes what structured cloning can copy, for this process to read back. */
  serialize(value: unknown): Buffer;
  deserialize(bytes: Buffer): unknown;
  /** The bytes that lasting values can take in this thread. */
  heapLimit(): number;
  /** The bytes that they take now, with some garbage. */
  heapUsed(): number;

  crc32(data: Uint8Array | string, start?: number): number;
  /** A hash of the text's UTF-16 code units that nobody can make collide. */
  digest(text: string): string;

  readonly maxStringLength: number;
  isAscii(bytes: Uint8Array): boolean;
  isUtf8(bytes: Uint8Array): boolean;
  /** The fastest way to decode a long text that is valid UTF-8. */
  decodeUtf8(bytes: Uint8Array): string;

  // These also know the objects of another realm, such as a test runner's sandbox.
  isDate(value: unknown): value is Date;
  isUint8Array(value: unknown): value is Uint8Array;
  isRegExp(value: unknown): value is RegExp;
  isError(value: unknown): value is Error;
  isBoxedPrimitive(value: unknown): boolean;
  /** Whether it is a built-in object that holds its content outside its fields, as a `Map` does. */
  isOpaque(value: object): boolean;

  /** A value in one short line, for an error message. */
  show(value: unknown): string;
  /** Reports an error that has no caller to go to. */
  warn(message: string, cause: unknown): void;
  diagnosticsChannel(name: string): DiagnosticsChannel;
  /** Memory that a worker sees change, where the platform has such. */
  sharedMemory(byteLength: number): ArrayBufferLike;

  /**
   * Returns a function that loads a dependency at its first call:
   * `const iconv = lazyModule<typeof Iconv>(() => require('iconv-lite'))`.
   */
  lazyModule<Module>(load: () => Module): () => Module;
}
