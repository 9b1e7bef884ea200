import { joinTokens } from '../../json/value/value.js';
import type { EventKind } from '../formats/events.js';

/** Lists of records are looked for this deep, as in {"response":{"hits":{"hits":[…]}}}. */
const MAX_LEVELS = 4;
/** Under these names, even one record makes a list. */
const LIST_NAME = /^(?:items|data|results?|rows|features|records|docs|documents|hits|values?|entries)$/i;
/** Where CouchDB and Elasticsearch put the document inside a row. */
const DOCUMENT_NAMES = ['doc', '_source'];
const MAX_NAMES = 16;

/** An array of objects, or an object of objects that are alike. */
export interface RecordList {
  readonly pointer: string;
  readonly isArray: boolean;
  readonly length: number;
  readonly eventCount: number;
  /** The field of each record that probably holds the document itself. */
  readonly documentName: string | undefined;
}

interface Container {
  readonly isArray: boolean;
  readonly firstEvent: number;
  /** Its first keys. */
  readonly names: string[];
  /** The name or the index of its current value. */
  token: string | number;
  length: number;
  /** The first keys of its first value, while all its values are records. */
  recordNames: string[] | undefined;
  hasOnlyRecords: boolean;
}

/** Follows the events of one document, and finds the list of records that makes up most of it. */
export class Outline {
  /** The first keys of the document itself. */
  names: readonly string[] = [];
  private eventCount = 0;
  private readonly open: Container[] = [];
  private largest: RecordList | undefined = undefined;

  get list(): RecordList | undefined {
    const { largest, eventCount } = this;
    const isNamedList = largest?.isArray && LIST_NAME.test(largest.pointer.replace(/.*\//, ''));
    return largest !== undefined && (isNamedList || largest.eventCount * 2 >= eventCount) ? largest : undefined;
  }

  take(kind: EventKind, value: unknown, depth: number): void {
    this.eventCount++;
    if (depth > MAX_LEVELS + 1) return;
    const parent = this.open[depth - 1] as Container | undefined;
    if (kind === 'endObject' || kind === 'endArray') {
      if (depth <= MAX_LEVELS) this.leave(parent);
    } else if (kind === 'key' && parent !== undefined) {
      parent.token = value as string;
      if (parent.names.length < MAX_NAMES) parent.names.push(value as string);
    } else {
      if (parent?.isArray) parent.token = parent.length;
      if (parent !== undefined) parent.length++;
      if (parent !== undefined && kind !== 'startObject') parent.hasOnlyRecords = false;
      if (kind !== 'scalar' && depth <= MAX_LEVELS) this.enter(kind === 'startArray');
    }
  }

  private enter(isArray: boolean): void {
    const firstEvent = this.eventCount;
    this.open.push({
      isArray,
      firstEvent,
      names: [],
      token: 0,
      length: 0,
      recordNames: undefined,
      hasOnlyRecords: true,
    });
  }

  private leave(parent: Container | undefined): void {
    const { isArray, firstEvent, names, length, recordNames, hasOnlyRecords } = this.open.pop() as Container;
    if (parent === undefined) this.names = names;
    else if (parent.recordNames === undefined) parent.recordNames = names;
    else if (!parent.isArray && parent.recordNames[0] !== names[0]) parent.hasOnlyRecords = false;

    if (!hasOnlyRecords || recordNames === undefined || recordNames.length === 0) return;
    if (length < 2 && !(isArray && LIST_NAME.test(String(parent?.token)))) return;
    const eventCount = this.eventCount - firstEvent + 1;
    if (eventCount <= (this.largest?.eventCount ?? 0)) return;
    const pointer = joinTokens(this.open.map(({ token }) => token));
    const documentName = DOCUMENT_NAMES.find((name) => recordNames.includes(name));
    this.largest = { pointer, isArray, length, eventCount, documentName };
  }
}
