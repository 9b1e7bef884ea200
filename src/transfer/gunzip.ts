import { constants, createGunzip, type Gunzip } from 'node:zlib';
import { PagechainError } from '../../storage/errors.js';

/** With the method byte, no JSON text and no MessagePack that we accept starts like this. */
const MAGIC = Buffer.of(0x1f, 0x8b, 0x08);
const OUTPUT_BYTES = 64 * 1024;
const NO_BYTES = Buffer.alloc(0);

/**
 * What Node's own `gunzipSync` drives. That function wants all input and output in memory at once, and the stream
 * works only across awaits, which a transaction cannot span. The `tar` package inflates in the same way.
 */
interface Engine extends Gunzip {
  _handle: {
    writeSync(flush: number, input: Buffer, at: number, length: number, output: Buffer, to: number, room: number): void;
  };
  /** The room left in the output, and the bytes left in the input. */
  _writeState: Uint32Array;
}

/** Passes bytes on, inflated if they start as gzip does. What it passes on is valid only during the call. */
export class Gunzipper {
  /** The first bytes, for as long as they may be the start of gzip. */
  private head: Buffer | undefined = NO_BYTES;
  private engine: Engine | undefined = undefined;
  private output = NO_BYTES;

  constructor(private readonly pass: (bytes: Buffer) => void) {}

  write(chunk: Buffer): void {
    let bytes = chunk;
    if (this.head !== undefined) {
      bytes = Buffer.concat([this.head, chunk]);
      const isAlike = MAGIC.every((byte, at) => at >= bytes.length || bytes[at] === byte);
      this.head = isAlike && bytes.length < MAGIC.length ? bytes : undefined;
      if (this.head !== undefined) return;
      if (isAlike) this.start();
    }
    if (this.engine === undefined) this.pass(bytes);
    else this.inflate(this.engine, bytes, constants.Z_NO_FLUSH);
  }

  end(): void {
    if (this.head !== undefined) this.pass(this.head);
    if (this.engine !== undefined) this.inflate(this.engine, NO_BYTES, constants.Z_FINISH);
  }

  /** Frees the native state, which otherwise waits for the garbage collector. */
  close(): void {
    this.engine?.close();
  }

  private start(): void {
    this.engine = createGunzip() as Engine;
    // The failure is read from `errored` at once. The event comes later, and would end the process if nobody listened.
    this.engine.on('error', () => {});
    this.output = Buffer.allocUnsafe(OUTPUT_BYTES);
  }

  private inflate(engine: Engine, input: Buffer, flush: number): void {
    const { output } = this;
    let left = input.length;
    for (let room = 0; room === 0; ) {
      engine._handle.writeSync(flush, input, input.length - left, left, output, 0, output.length);
      if (engine.errored) throw damaged(engine.errored.message);
      [room, left] = engine._writeState;
      this.pass(output.subarray(0, output.length - room));
    }
    // zlib stops at padding after the last member, and would drop what follows that.
    if (input.subarray(input.length - left).some((byte) => byte !== 0)) throw damaged('data follows its end');
  }
}

function damaged(problem: string): PagechainError {
  return new PagechainError('IO', `The gzip data is damaged or cut short (${problem}). Get a whole copy`);
}
