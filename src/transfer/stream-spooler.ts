import { escapeLoneSurrogates } from '../json/value/scalar.js';
import { DocumentReader, type Reading } from './document-reader.js';
import { chunksOfFile, fileInput } from './input/file-input.js';
import { type Chunks, type Input, SpooledInput, type SpoolSpace } from './input/input.js';
import { eachPiece } from './input/pieces.js';
import { beforeReading } from './input/release.js';
import { needsNoPlan } from './plan.js';
import { NOWHERE } from './stages/sink.js';

// A transaction cannot stay open across an await, so a stream is stored only once all of it has come.

/** A reader that checks the syntax and the limits of JSON or MessagePack, and keeps nothing. */
export function checkerFor(reading: Reading): DocumentReader {
  return new DocumentReader(NOWHERE, { ...reading, pick: undefined, extendedJson: false, report: undefined });
}

/** Spools a stream. Where it can, it checks it meanwhile, so that bad or endless input fails without waiting for its end. */
class StreamSpooler {
  readonly spool: SpooledInput;
  private readonly checker: DocumentReader | undefined;
  /** The first half of a surrogate pair whose second half may start the next string. */
  private heldHalf = '';
  private hadBytes = false;

  constructor(
    private readonly reading: Reading,
    space: SpoolSpace,
  ) {
    this.spool = new SpooledInput(reading.name, space);
    this.checker = needsNoPlan(reading) ? checkerFor(reading) : undefined;
  }

  take(chunk: string | Buffer): void {
    const { spool, reading } = this;
    if (typeof chunk === 'string') spool.wasText = true;
    else this.hadBytes = true;
    if (spool.wasText && this.hadBytes && reading.encoding !== undefined) {
      throw new TypeError('With the encoding option, a stream must not mix strings and bytes');
    }
    this.checker?.write(chunk);
    const text = this.heldHalf + (typeof chunk === 'string' ? chunk : '');
    this.heldHalf = typeof chunk === 'string' && /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
    this.appendText(text.slice(0, text.length - this.heldHalf.length));
    if (typeof chunk !== 'string') spool.append(chunk);
    reading.onProgress?.({ count: 0, bytesRead: spool.byteLength });
  }

  finish(): Input {
    this.appendText(this.heldHalf);
    this.checker?.end();
    this.checker?.close();
    return this.spool;
  }

  abandon(): void {
    this.checker?.close();
    this.spool.close();
  }

  /** UTF-8 has no form for a lone surrogate. In JSON it can stand only in a string, where its escape means the same. */
  private appendText(text: string): void {
    if (text !== '') this.spool.append(Buffer.from(escapeLoneSurrogates(text)));
  }
}

export function takeFile(path: string, reading: Reading, space: SpoolSpace): Input {
  const input = fileInput(path);
  if (input !== undefined) return input;
  const spooler = new StreamSpooler(reading, space);
  try {
    for (const chunk of chunksOfFile(path)) spooler.take(chunk);
    return spooler.finish();
  } catch (error) {
    spooler.abandon();
    throw error;
  }
}

export async function takeStream(chunks: Chunks, reading: Reading, space: SpoolSpace): Promise<Input> {
  const spooler = beforeReading(chunks, () => new StreamSpooler(reading, space));
  try {
    await eachPiece(chunks, (piece) => spooler.take(piece));
    return spooler.finish();
  } catch (error) {
    spooler.abandon();
    throw error;
  }
}
