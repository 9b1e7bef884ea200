import { withContext } from '../../storage/errors.js';
import { buildObject } from '../chain/build.js';
import { Cursor } from '../chain/read/cursor.js';
import { playChain } from '../chain/serialize/play.js';
import { ChainRenderer } from '../chain/serialize/text.js';
import type { Documents } from '../engine/documents.js';
import { withBson } from '../extended/bson-mode.js';
import type { Handler } from '../json/value/handler.js';
import { walk } from '../json/value/walk.js';
import { OutputBuffer } from '../json/write/output-buffer.js';
import { JsonWriter } from '../json/write/writer.js';
import loadQuery from '../query/lazy.js';
import { formatOf, formatOfName, isTabular, LONE_ARRAY_MARK } from './format.js';
import { CsvWriter } from './formats/csv/writer.js';
import { ExtendedJsonWriter } from './formats/json/extended-writer.js';
import { containerHead } from './formats/msgpack/token.js';
import { MessagePackWriter } from './formats/msgpack/writer.js';
import { checkFormatOptions, type ExportOptions, type Format } from './options.js';

const CHUNK_BYTES = 256 * 1024;
/** How many documents one call of `next` surveys. */
const SURVEY_STEP = 4096;

/** Turns the documents that match into chunks of bytes. The state that it reads must not change while it is in use. */
export class Encoder {
  count = 0;
  private bytesWritten = 0;
  private readonly format: Format;
  private readonly output = new OutputBuffer();
  private readonly renderer: ChainRenderer;
  private readonly cursor: Cursor;
  private readonly project: ((root: Cursor) => unknown) | undefined;
  private readonly csv: CsvWriter | undefined = undefined;
  /** CSV needs its columns before its first row, so it goes through the documents twice. */
  private isSurveying = false;
  private surveyed = 0;
  private oids: Iterator<number>;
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
    this.format = formatOf({ ...options, name }) ?? 'ndjson';
    checkFormatOptions(options, this.format);
    if (isTabular(this.format)) {
      const { delimiter = this.format === 'tsv' ? '\t' : ',', decimal } = options;
      this.csv = new CsvWriter({ delimiter, decimal, lineEnd: '\r\n', marksUtf8: true });
      this.isSurveying = true;
    }
    this.renderer = new ChainRenderer(builder, this.output);
    this.cursor = new Cursor(volume);
    const { filter, fields, ignoreCase, collation } = options;
    this.project =
      fields === undefined ? undefined : loadQuery().projectorOf(documents, filter, { fields, ignoreCase, collation });
    this.oids = this.search();
    this.coming = this.oids.next();
  }

  /** The next chunk, which may be empty and is valid until the call after, or `undefined` at the end. */
  next(): Buffer | undefined {
    if (this.isDone) return undefined;
    const { output } = this;
    output.clear();
    if (this.isSurveying) this.survey(this.csv as CsvWriter);
    while (!this.isSurveying && !this.coming.done && output.length < CHUNK_BYTES) {
      const oid = this.coming.value;
      this.coming = this.oids.next();
      this.add(oid);
      this.count++;
    }
    this.isDone = this.coming.done === true;
    if (this.isDone && this.format === 'json') output.ascii(this.count === 0 ? '[]\n' : '\n]\n');
    this.bytesWritten += output.length;
    this.options.onProgress?.({
      count: this.count,
      bytesWritten: this.bytesWritten,
      ...(this.csv && { surveyed: this.surveyed }),
    });
    return output.length === 0 && this.isDone ? undefined : output.bytes.subarray(0, output.length);
  }

  private search(): Iterator<number> {
    const { filter = {}, ignoreCase, collation } = this.options;
    return loadQuery().matchingOids(this.documents, filter, { ignoreCase, collation });
  }

  private survey(csv: CsvWriter): void {
    for (let left = SURVEY_STEP; left > 0 && !this.coming.done; left--) {
      this.add(this.coming.value);
      this.surveyed++;
      this.coming = this.oids.next();
    }
    if (!this.coming.done) return;
    this.isSurveying = false;
    csv.columns.orderBy(this.options);
    this.output.append(Buffer.from(csv.header()));
    this.oids = this.search();
    this.coming = this.oids.next();
  }

  private addRow(oid: number, cursor: Cursor, csv: CsvWriter): void {
    const value =
      this.project === undefined ? buildObject(this.documents.session.builder, cursor) : this.project(cursor);
    const document = this.options.entries ? { oid, value } : value;
    if (this.isSurveying) csv.survey(document);
    else this.output.append(Buffer.from(csv.line(document)));
  }

  private add(oid: number): void {
    try {
      const cursor = this.documents.open(oid, this.cursor) as Cursor;
      const isLoneArray =
        this.count === 0 && this.coming.done === true && !this.options.entries && cursor.kind === 'array';
      if (this.csv !== undefined) this.addRow(oid, cursor, this.csv);
      else if (this.format === 'msgpack') this.addMessagePack(oid, cursor, isLoneArray);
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
    if (this.options.extendedJson || this.project !== undefined) this.addEvents(cursor);
    else this.renderer.render(cursor);
    if (entries) output.ascii('}');
    if (this.format === 'ndjson') output.ascii('\n');
  }

  private addEvents(cursor: Cursor): void {
    const writer = new JsonWriter({ sink: (text) => this.output.append(Buffer.from(text)) });
    this.play(cursor, this.options.extendedJson ? new ExtendedJsonWriter(writer) : writer);
  }

  private play(cursor: Cursor, handler: Handler): void {
    const { project } = this;
    if (project === undefined) playChain(this.documents.session.builder, cursor, handler);
    else withBson(() => walk(project(cursor), handler));
  }

  private addMessagePack(oid: number, cursor: Cursor, isLoneArray: boolean): void {
    const { output } = this;
    // An import takes an array that stands alone for a list of documents, so it gets one.
    if (isLoneArray) output.append(containerHead(true, 1));
    if (this.options.entries) {
      output.append(containerHead(false, 2));
      for (const item of ['oid', oid, 'value']) walk(item, new MessagePackWriter(output));
    }
    this.play(cursor, new MessagePackWriter(output));
  }
}
