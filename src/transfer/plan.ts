// Decides how an input is read. Plain JSON and MessagePack are read as they come, but the other ways need a look at the
// input first, and so need all of it to be there.
import { PagechainError } from '../../storage/errors.js';
import { JsonReader } from '../json/read/reader.js';
import { DocumentReader, type ParserFactory, type Reading, readInput } from './document-reader.js';
import { formatOf, isTabular } from './format.js';
import { dialectOf } from './formats/csv/dialect.js';
import { isSpreadsheetCodePage, SPREADSHEET_CODE_PAGE } from './formats/csv/encoding.js';
import { CsvTable } from './formats/csv/table.js';
import { foreignAdvice } from './formats/foreign.js';
import { isLineOriented, LineParser } from './formats/json/lines.js';
import { type NedbIndex, NedbLog } from './formats/nedb/log.js';
import type { Pass } from './formats/parser.js';
import type { Report } from './formats/report.js';
import { decodeHead } from './formats/text.js';
import { Gunzipper } from './input/gunzip.js';
import type { Input } from './input/input.js';
import { checkFormatOptions, type Format, type ImportOptions } from './options.js';
import { IGNORED, NOWHERE } from './stages/sink.js';

const HEAD_BYTES = 256 * 1024;
/** How much of a CSV file is surveyed before the import starts on a guess. */
const GUESS_BYTES = 1024 * 1024;

export interface Plan {
  readonly reading: Reading;
  readonly indexes?: Iterable<NedbIndex>;
  /** Present if the plan is a guess. It surveys the whole input, and returns whether the guess was wrong. */
  readonly revise?: () => boolean;
}

export interface Planning {
  readonly report: Report;
  /** Whether the import can start over. */
  readonly mayGuess: boolean;
  /** Is called often, so that a long survey can be interrupted. */
  readonly onChunk: () => void;
}

/** Whether an input can be read without a plan, while it arrives. */
export function needsNoPlan(reading: Reading): boolean {
  const format = formatOf(reading);
  return format === 'msgpack' || (!isTabular(format) && format !== 'nedb' && !reading.skipInvalid);
}

export function planFor(input: Input, options: ImportOptions, planning: Planning): Plan {
  const { report } = planning;
  report.file = input.name;
  const reading: Reading = {
    ...options,
    name: input.name,
    encoding: input.wasText ? 'utf-8' : options.encoding,
    report,
  };
  const format = formatOf(reading);
  checkFormatOptions(options, format);
  if (needsNoPlan(reading)) return { reading };
  const planner = new Planner(input, reading, planning);
  if (isTabular(format)) return planner.table(format);
  return format === 'nedb' ? planner.log() : planner.lines(format === 'ndjson');
}

class Planner {
  private readonly head: Buffer;
  private readonly isHeadWhole: boolean;

  constructor(
    private readonly input: Input,
    private readonly reading: Reading,
    private readonly planning: Planning,
  ) {
    let head = Buffer.alloc(0);
    this.isHeadWhole = this.pass((bytes) => {
      head = Buffer.concat([head, bytes]);
      return head.length <= HEAD_BYTES;
    });
    this.head = head;
  }

  lines(claimsLines: boolean): Plan {
    const { head, reading } = this;
    this.rejectForeign();
    if (!isLineOriented(decodeHead(head, reading.encoding), reading, claimsLines, IGNORED)) return { reading };
    const parserFor: ParserFactory = (handler) =>
      new LineParser(head, reading, this.planning.report, (values) => void values.play(handler));
    return { reading: { ...reading, parserFor } };
  }

  log(): Plan {
    this.rejectForeign();
    const log = new NedbLog(this.head, this.reading);
    this.survey(() => log.surveyor(this.planning.report));
    return { reading: { ...this.reading, parserFor: (handler) => log.parser(handler) }, indexes: log.indexes.values() };
  }

  table(format: Format): Plan {
    const { head, reading } = this;
    const { report, mayGuess } = this.planning;
    const isJson = this.isJson();
    if (isJson && reading.format !== undefined) {
      report.warn('OTHER_FORMAT', 'The input looks like JSON. To read it so, leave out the format option');
    } else if (isJson) {
      report.warn('OTHER_FORMAT', 'The file is read as JSON, which it is in spite of its name');
      return reading.skipInvalid ? this.lines(false) : { reading };
    }
    this.rejectForeign();
    let { encoding } = reading;
    if (encoding === undefined && isSpreadsheetCodePage(head, this.pass)) {
      encoding = SPREADSHEET_CODE_PAGE;
      const advice = 'If its letters come out wrong, use the encoding option';
      report.warn('GUESSED_ENCODING', `The file is not UTF-8, and is read as ${encoding}. ${advice}`);
    }
    const text = decodeHead(head, encoding);
    if (/^[^\r\n]*\0/.test(text))
      throw this.unreadable('It is not text. Check the format option and the encoding option');
    const delimiter = reading.delimiter ?? (format === 'tsv' && !this.isMisnamedCsv(text) ? '\t' : undefined);
    const dialect = dialectOf(text, this.isHeadWhole, { ...reading, delimiter });
    const table = new CsvTable(dialect, { ...reading, encoding });
    const isKnown = this.survey(() => table.surveyor(), mayGuess ? GUESS_BYTES : undefined);
    const revise = (): boolean => {
      const guess = table.conversions();
      this.survey(() => table.surveyor());
      return table.conversions() !== guess;
    };
    const parserFor: ParserFactory = (handler) => table.parser(handler, report);
    return { reading: { ...reading, format, parserFor }, revise: isKnown ? undefined : revise };
  }

  /** Returns whether the survey reached the end of the input. */
  private survey(parserFor: ParserFactory, maxBytes = Number.POSITIVE_INFINITY): boolean {
    const reader = new DocumentReader(NOWHERE, { name: this.input.name, parserFor });
    return readInput(this.input, reader, (bytesRead) => {
      this.planning.onChunk();
      return bytesRead < maxBytes;
    });
  }

  private readonly pass: Pass = (visit) => {
    let isWanted = true;
    const gunzipper = new Gunzipper((bytes) => {
      isWanted &&= visit(bytes) !== false;
    });
    try {
      for (const chunk of this.input.chunks()) {
        gunzipper.write(chunk);
        if (!isWanted) return false;
        this.planning.onChunk();
      }
      gunzipper.end();
      return isWanted;
    } finally {
      gunzipper.close();
    }
  };

  /** Earlier versions exported NDJSON whatever the name was. */
  private isJson(): boolean {
    const text = decodeHead(this.head, this.reading.encoding);
    try {
      return /^\s*[[{]/.test(text) && new JsonReader(IGNORED, { multiple: true }).write(text);
    } catch {
      return false;
    }
  }

  /** A file that is said to be TSV has no tabs, but other delimiters. Only its name can be overruled. */
  private isMisnamedCsv(text: string): boolean {
    if (text.includes('\t') || !/^[^"\r\n]*[,;].*[\r\n]/.test(text)) return false;
    const isStated = this.reading.format !== undefined;
    const outcome = isStated
      ? 'so it is one column. To split it, use the option format: "csv"'
      : 'and is read as CSV. To read one column, use the option format: "tsv"';
    this.planning.report.warn('OTHER_FORMAT', `The file has no tabs, ${outcome}`);
    return !isStated;
  }

  private rejectForeign(): void {
    const advice = foreignAdvice(this.head, decodeHead(this.head, this.reading.encoding), this.input.name);
    if (advice !== undefined) throw this.unreadable(advice);
  }

  private unreadable(advice: string): PagechainError {
    const file = this.input.name;
    return new PagechainError('INVALID_JSON', `${file ?? 'The input'}: ${advice}`, { ...(file && { file }), line: 1 });
  }
}
