// Inflates gzip data without waiting. Node's stream works only across awaits, which a transaction cannot span.
import { constants, createGunzip, type Gunzip, gunzipSync, gzipSync } from 'node:zlib';
import { PagechainError } from '../../../storage/errors.js';
import { damaged } from './gzip-damage.js';

const OUTPUT_BYTES = 64 * 1024;
/** The most that is inflated in one piece. */
const MAX_WHOLE_BYTES = 512 * 1024 * 1024;

export interface Inflater {
  write(bytes: Buffer): void;
  end(): void;
  close(): void;
}

/** Takes inflated bytes, which are valid only during the call. */
type Pass = (bytes: Buffer) => void;

/** The undocumented part of the stream that Node's own `gunzipSync` drives. The `tar` package uses it in the same way. */
interface Engine extends Gunzip {
  _handle: {
    writeSync(flush: number, input: Buffer, at: number, length: number, output: Buffer, to: number, room: number): void;
  };
  /** The room left in the output, and the bytes left in the input. */
  _writeState: Uint32Array;
}

let canStream: boolean | undefined;

export function newInflater(pass: Pass): Inflater {
  canStream ??= streamingWorks();
  return canStream ? new StreamingInflater(pass) : new WholeInflater(pass);
}

/** Deno has the engine too, but reports its errors only later, so data that is cut short would pass. */
function streamingWorks(): boolean {
  const sample = gzipSync('sample');
  const outcomeOf = (input: Buffer): string | undefined => {
    let text = '';
    const inflater = new StreamingInflater((bytes) => {
      text += bytes.toString();
    });
    try {
      inflater.write(input);
      inflater.end();
      return text;
    } catch {
      return undefined;
    } finally {
      inflater.close();
    }
  };
  return outcomeOf(sample) === 'sample' && outcomeOf(sample.subarray(0, -1)) === undefined;
}

class StreamingInflater implements Inflater {
  private readonly engine = createGunzip() as Engine;
  private readonly output = Buffer.allocUnsafe(OUTPUT_BYTES);

  constructor(private readonly pass: Pass) {
    // The failure is read from `errored` at once. The event comes later, and would end the process if nobody listened.
    this.engine.on('error', () => {});
  }

  write(bytes: Buffer): void {
    this.inflate(bytes, constants.Z_NO_FLUSH);
  }

  end(): void {
    this.inflate(Buffer.alloc(0), constants.Z_FINISH);
  }

  close(): void {
    this.engine.close();
  }

  private inflate(input: Buffer, flush: number): void {
    const { engine, output } = this;
    let left = input.length;
    for (let room = 0; room === 0; ) {
      engine._handle.writeSync(flush, input, input.length - left, left, output, 0, output.length);
      if (engine.errored) throw damaged(engine.errored.message);
      [room, left] = engine._writeState;
      this.pass(output.subarray(0, output.length - room));
    }
    checkRest(input.subarray(input.length - left));
  }
}

/** Uses only what is documented, and so needs all input and output in memory. */
class WholeInflater implements Inflater {
  private chunks: Buffer[] = [];
  private length = 0;

  constructor(private readonly pass: Pass) {}

  write(bytes: Buffer): void {
    this.length += bytes.length;
    if (this.length > MAX_WHOLE_BYTES) throw tooLarge();
    this.chunks.push(Buffer.from(bytes));
  }

  end(): void {
    const input = Buffer.concat(this.chunks);
    this.close();
    const { buffer, engine } = inflateWhole(input);
    checkRest(input.subarray(engine.bytesWritten));
    for (let at = 0; at < buffer.length; at += OUTPUT_BYTES) this.pass(buffer.subarray(at, at + OUTPUT_BYTES));
  }

  close(): void {
    this.chunks = [];
  }
}

function inflateWhole(input: Buffer): { buffer: Buffer; engine: Gunzip } {
  try {
    // Node's types do not know what `info` does to the result.
    return gunzipSync(input, { info: true, maxOutputLength: MAX_WHOLE_BYTES }) as never;
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw code === 'ERR_BUFFER_TOO_LARGE' ? tooLarge() : damaged(message);
  }
}

/** zlib stops at padding after the last member, and would drop what follows that. */
function checkRest(rest: Buffer): void {
  if (rest.some((byte) => byte !== 0)) throw damaged('data follows its end');
}

function tooLarge(): PagechainError {
  const limit = `${MAX_WHOLE_BYTES / 2 ** 20} MiB`;
  return new PagechainError('LIMIT', `This runtime can inflate at most ${limit} of gzip data. Decompress it first`);
}
