import { withContext } from '../../storage/errors.js';
import { Cursor } from '../chain/read/cursor.js';
import { playChain } from '../chain/serialize/play.js';
import { ChainRenderer } from '../chain/serialize/text.js';
import type { Documents } from '../engine/documents.js';
import { walk } from '../json/value/walk.js';
import { OutputBuffer } from '../json/write/output-buffer.js';
import { matchingOids } from '../query/matches.js';
import { formatOfName, LONE_ARRAY_MARK } from './format.js';
import { containerHead } from './formats/msgpack/token.js';
import { MessagePackWriter } from './formats/msgpack/writer.js';
import type { ExportOptions, Format } from './options.js';

const CHUNK_BYTES = 256 * 1024;

/** Turns the documents that match into chunks of bytes. The state that it reads must not change while it is in use. */
export class Encoder {
  count = 0;
  private bytesWritten = 0;
  private readonly format: Format;
  private readonly output = new OutputBuffer();
  private readonly renderer: ChainRenderer;
  private readonly cursor: Cursor;
  private readonly oids: Iterator<number>;
  /** One oid is fetched ahead, to know the last document when it comes. */
  private coming: IteratorResult<number>;
  private isDone = false;

  /** `name` is that of the file, where there is one. */
  constructor(
    private readonly documents: Documents,
    private readonly options: ExportOptions,
    private readonly name?: string,
  ) {
    const { builder, volume } = documents.session;
    this.format = options.format ?? formatOfName(name) ?? 'ndjson';
    this.renderer = new ChainRenderer(builder, this.output);
    this.cursor = new Cursor(volume);
    this.oids = matchingOids(documents, options.filter === undefined ? {} : options.filter);
    this.coming = this.oids.next();
  }

  /** The next chunk, which is valid until the call after, or `undefined` at the end. */
  next(): Buffer | undefined {
    if (this.isDone) return undefined;
    const { output } = this;
    output.clear();
    while (!this.coming.done && output.length < CHUNK_BYTES) {
      const oid = this.coming.value;
      this.coming = this.oids.next();
      this.add(oid);
      this.count++;
    }
    this.isDone = this.coming.done === true;
    if (this.isDone && this.format === 'json') output.ascii(this.count === 0 ? '[]\n' : '\n]\n');
    this.bytesWritten += output.length;
    this.options.onProgress?.({ count: this.count, bytesWritten: this.bytesWritten });
    return output.length === 0 ? undefined : output.bytes.subarray(0, output.length);
  }

  private add(oid: number): void {
    try {
      const cursor = this.documents.open(oid, this.cursor) as Cursor;
      const isLoneArray =
        this.count === 0 && this.coming.done === true && !this.options.entries && cursor.kind === 'array';
      if (this.format === 'msgpack') this.addMessagePack(oid, cursor, isLoneArray);
      else this.addText(oid, cursor, isLoneArray);
    } catch (error) {
      throw withContext(error, `Document ${oid}`, { oid });
    }
  }

  private addText(oid: number, cursor: Cursor, isLoneArray: boolean): void {
    const { output } = this;
    const { entries } = this.options;
    if (this.format === 'json') output.ascii(this.count === 0 ? '[\n' : ',\n');
    else if (isLoneArray && formatOfName(this.name) !== 'ndjson') output.ascii(LONE_ARRAY_MARK);
    if (entries) output.ascii(`{"oid":${oid},"value":`);
    this.renderer.render(cursor);
    if (entries) output.ascii('}');
    if (this.format === 'ndjson') output.ascii('\n');
  }

  private addMessagePack(oid: number, cursor: Cursor, isLoneArray: boolean): void {
    const { output } = this;
    // An import takes an array that stands alone for a list of documents, so it gets one.
    if (isLoneArray) output.append(containerHead(true, 1));
    if (this.options.entries) {
      output.append(containerHead(false, 2));
      for (const item of ['oid', oid, 'value']) walk(item, new MessagePackWriter(output));
    }
    playChain(this.documents.session.builder, cursor, new MessagePackWriter(output));
  }
}
