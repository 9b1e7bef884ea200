import { type Inflater, newInflater } from './inflater.js';

/** With the method byte, no JSON text and no MessagePack that we accept starts like this. */
const MAGIC = Buffer.of(0x1f, 0x8b, 0x08);

/** Passes bytes on, inflated if they start as gzip does. What it passes on is valid only during the call. */
export class Gunzipper {
  /** The first bytes, for as long as they may be the start of gzip. */
  private head: Buffer | undefined = Buffer.alloc(0);
  private inflater: Inflater | undefined = undefined;

  constructor(private readonly pass: (bytes: Buffer) => void) {}

  write(chunk: Buffer): void {
    let bytes = chunk;
    if (this.head !== undefined) {
      bytes = Buffer.concat([this.head, chunk]);
      const isAlike = MAGIC.every((byte, at) => at >= bytes.length || bytes[at] === byte);
      this.head = isAlike && bytes.length < MAGIC.length ? bytes : undefined;
      if (this.head !== undefined) return;
      if (isAlike) this.inflater = newInflater(this.pass);
    }
    if (this.inflater === undefined) this.pass(bytes);
    else this.inflater.write(bytes);
  }

  end(): void {
    if (this.head !== undefined) this.pass(this.head);
    this.inflater?.end();
  }

  /** Frees the native state, which otherwise waits for the garbage collector. */
  close(): void {
    this.inflater?.close();
  }
}
