import { excerpt } from '../../json/value/scalar.js';
import { type EventKind, send } from '../formats/events.js';
import { isWrapperKey } from '../formats/json/extended-values.js';
import { NEDB_KEYS } from '../formats/nedb/log.js';
import type { Report } from '../formats/report.js';
import { Outline, type RecordList } from './outline.js';
import { type DocumentSink, Stage } from './sink.js';

/** A file whose documents have an `_id` is searched this far for one that repeats. */
const MAX_IDS = 10_000;
const NEDB_ADVICE =
  'It looks like a log of NeDB, with old and deleted documents. To replay it, use the option format: "nedb"';

/** What the caller has said about the input, which then needs no hint. */
export interface Told {
  readonly format?: string;
  readonly at?: unknown;
  readonly pick?: unknown;
  readonly key?: string;
  readonly entries?: boolean;
  readonly extendedJson?: boolean;
}

/**
 * Warns where JSON was probably meant to be read another way. It looks at the first documents only, and then lets the
 * splitter talk to the next sink directly.
 */
export class Hints extends Stage {
  private count = 0;
  private readonly outline = new Outline();
  private firstKind: EventKind | undefined = undefined;
  private firstScalar: unknown = undefined;
  private firstLine: number | undefined = undefined;
  /** Whether the second document is of the same kind as the first, and whether it starts on the same line. */
  private isSecondAlike = false;
  private isSecondOnSameLine = false;
  private readonly ids = new Set<unknown>();
  private isAtId = false;

  constructor(
    next: DocumentSink,
    private readonly report: Report,
    private readonly told: Told,
  ) {
    super(next);
  }

  override begin(line: number | undefined, key?: string): void {
    super.begin(line, key);
    const isWatching = ++this.count <= 2 || (this.ids.size > 0 && this.count <= MAX_IDS);
    this.handler = isWatching ? this : this.next.handler;
  }

  /** Is told of each key that starts with a dollar sign, in every document. */
  readonly dollarKey = (name: string, line: number | undefined): void => {
    if (NEDB_KEYS.includes(name)) {
      this.report.warn('NEDB_LOG', `The input has ${name}. ${NEDB_ADVICE}`, line);
    } else if (isWrapperKey(name) && !this.told.extendedJson) {
      const advice = 'To read its dates, numbers and ids as values, use the extendedJson option';
      this.report.warn(
        'EXTENDED_JSON',
        `${name} is stored as an object, but looks like MongoDB's Extended JSON. ${advice}`,
        line,
      );
    }
  };

  /** `wereRoots` says that the documents were the top-level values, and not the elements of an array. */
  finish(wereRoots: boolean): void {
    const { report, told, count, firstKind, outline } = this;
    const { list, names } = outline;
    if (
      !told.entries &&
      told.pick === undefined &&
      names.length === 2 &&
      names.includes('oid') &&
      names.includes('value')
    ) {
      report.warn(
        'WRAPPED_DOCUMENTS',
        'The documents look like exported entries. To restore them, use the entries option',
      );
    } else if (!wereRoots) {
      return;
    } else if (firstKind === 'startArray' && this.isSecondAlike && (told.format !== 'ndjson' || list?.pointer === '')) {
      const advice = 'To import their elements, use the option at: ""';
      report.warn('SEVERAL_ARRAYS', `The input has several arrays in a row, and each is one document. ${advice}`);
    } else if (count === 1 && list !== undefined && told.pick === undefined && !told.entries) {
      report.warn('WRAPPED_DOCUMENTS', `The input is one document. ${adviceOn(list)}`);
    } else if (firstKind === 'scalar' && this.isSecondOnSameLine && this.line !== undefined) {
      const advice = 'If this is a table, use the option format: "tsv"';
      report.warn('OTHER_FORMAT', `Each of several values on a line is one document. ${advice}`, this.firstLine);
    } else if (typeof this.firstScalar === 'string' && /^\s*(?:\{\s*"|\[\s*\{)/.test(this.firstScalar)) {
      report.warn(
        'OTHER_FORMAT',
        'The document is a string that holds JSON, so it was encoded twice. Decode it once first',
      );
    }
  }

  protected take(kind: EventKind, value?: unknown): void {
    send(this.next.handler, kind, value);
    if (this.count === 1) this.outline.take(kind, value, this.depth);
    if (this.depth === 0 && !kind.startsWith('end')) this.noteRoot(kind, value);
    if (this.isAtId && typeof value === 'string') this.noteId(value);
    this.isAtId = this.depth === 1 && kind === 'key' && value === '_id';
  }

  private noteRoot(kind: EventKind, value: unknown): void {
    if (this.count === 1) {
      this.firstKind = kind;
      this.firstScalar = value;
      this.firstLine = this.line;
    } else if (this.count === 2) {
      this.isSecondAlike = kind === this.firstKind;
      this.isSecondOnSameLine = this.line === this.firstLine;
    }
  }

  private noteId(id: string): void {
    if (this.ids.has(id)) this.report.warn('NEDB_LOG', `The _id ${excerpt(id)} repeats. ${NEDB_ADVICE}`, this.line);
    this.ids.add(id);
  }
}

function adviceOn({ pointer, isArray, length, documentName }: RecordList): string {
  const options = [`the option at: ${excerpt(pointer)}`];
  if (!isArray) options.push('the option key: "id"');
  if (documentName !== undefined) options.push(`the option pick: "/${documentName}"`);
  return `To import the ${length === 1 ? 'object' : `${length} objects`} inside it, use ${options.join(' with ')}`;
}
