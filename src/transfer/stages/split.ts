import { PagechainError } from '../../../storage/errors.js';
import { MAX_DEPTH } from '../../../storage/limits.js';
import type { TextCursor, WindowHandler } from '../../json/read/text-cursor.js';
import { emitExtended, excerpt } from '../../json/value/scalar.js';
import { tooDeep } from '../../json/value/value.js';
import { pointerText, type Token } from '../../pointer/token.js';
import { type DocumentSink, IGNORED } from './sink.js';

/** Where a reader stands in its input. */
export interface ReadingPlace {
  readonly line: number | undefined;
  readonly bytesRead: number;
}

const DOLLAR = 0x24;

/**
 * What the top-level values are. `lists`: each array gives its elements. `undecided`: so does the first, if nothing
 * follows it; if something does, they are all `documents`, and the splitting that was done has to be undone.
 */
export type Roots = 'documents' | 'lists' | 'undecided';

/** Cuts the events of a sequence of values into documents. */
export class Splitter implements WindowHandler {
  /** The documents that have ended. */
  count = 0;
  /** Where the open document starts, or -1 between documents. */
  startByte = -1;
  startLine: number | undefined = undefined;
  place: ReadingPlace = { line: undefined, bytesRead: 0 };
  /** Whether the input claims to be NDJSON, so that an `undecided` array is a document if it keeps to one line. */
  expectsLines = false;
  /** Whether `at` leads to an object, each of whose values is a document. */
  isKeyed = false;
  onDollarKey: ((name: string, line: number | undefined) => void) | undefined = undefined;

  /** Receives the value that is passing: a document, or something off the way to the documents. */
  private target: WindowHandler = IGNORED;
  /** The open containers of that value. */
  private depth = 0;
  /** The open containers around it, all of them on the way. */
  private level = 0;
  /** The coming value's name, or else its index. */
  private name: string | undefined = undefined;
  private index = 0;
  private hasTurnedBack = false;
  private hasFoundList = false;
  private hasGuessed = false;
  private guessLine: number | undefined = undefined;

  /** `at` leads from each top-level value to its array of documents. `maxDepth` holds for each document. */
  constructor(
    private readonly sink: DocumentSink,
    public roots: Roots,
    private readonly at: readonly Token[] | undefined,
    private readonly maxDepth: number = MAX_DEPTH,
  ) {}

  get guessedWrong(): boolean {
    return this.hasGuessed && this.roots === 'documents';
  }

  null(): void {
    if (this.depth === 0) this.arrive('null');
    this.target.null();
    if (this.depth === 0) this.depart();
  }

  boolean(value: boolean): void {
    if (this.depth === 0) this.arrive('a boolean');
    this.target.boolean(value);
    if (this.depth === 0) this.depart();
  }

  number(value: number | bigint): void {
    if (this.depth === 0) this.arrive('a number');
    this.target.number(value);
    if (this.depth === 0) this.depart();
  }

  string(value: string): void {
    if (this.depth === 0) this.arrive('a string');
    this.target.string(value);
    if (this.depth === 0) this.depart();
  }

  stringInWindow(cursor: TextCursor, start: number, end: number): void {
    const { target } = this;
    if (this.depth === 0 || target.stringInWindow === undefined) this.string(cursor.copy(start, end));
    else target.stringInWindow(cursor, start, end);
  }

  extended(value: object): void {
    if (this.depth === 0) this.arrive('a date');
    emitExtended(this.target, value);
    if (this.depth === 0) this.depart();
  }

  startObject(): void {
    if (this.depth === 0 && !this.arrive('an object')) return;
    if (++this.depth > this.maxDepth) throw tooDeep();
    this.target.startObject();
  }

  key(name: string): void {
    if (this.onDollarKey !== undefined && name.charCodeAt(0) === DOLLAR) this.onDollarKey(name, this.place.line);
    if (this.depth === 0) this.name = name;
    else this.target.key(name);
  }

  endObject(memberCount: number): void {
    if (this.depth === 0) {
      this.turnBack();
      return;
    }
    this.target.endObject(memberCount);
    if (--this.depth === 0) this.depart();
  }

  startArray(): void {
    if (this.depth === 0 && !this.arrive('an array')) return;
    if (++this.depth > this.maxDepth) throw tooDeep();
    this.target.startArray();
  }

  endArray(elementCount: number): void {
    if (this.depth === 0) {
      this.turnBack();
      return;
    }
    this.target.endArray(elementCount);
    if (--this.depth === 0) this.depart();
  }

  /** Finds the target of a value that starts. Returns false for a container on the way, which has none. */
  private arrive(kind: string): boolean {
    const { at, level } = this;
    const listLevel = at === undefined ? 0 : at.length;
    if (level > listLevel || (at === undefined && !this.isList(kind))) {
      this.startByte = this.place.bytesRead;
      this.startLine = this.place.line;
      this.sink.begin(this.startLine, this.name);
      this.name = undefined;
      this.target = this.sink.handler;
      return true;
    }
    if (at !== undefined && !this.isOnWay(at, kind)) {
      this.target = IGNORED;
      return true;
    }
    this.hasFoundList = level === listLevel;
    this.level++;
    this.index = 0;
    return false;
  }

  private depart(): void {
    if (this.startByte < 0) return;
    this.sink.end(undefined);
    this.startByte = -1;
    this.count++;
  }

  private isList(kind: string): boolean {
    if (this.roots === 'undecided') {
      if (this.hasGuessed || kind !== 'an array') this.roots = 'documents';
      this.hasGuessed ||= kind === 'an array';
      this.guessLine = this.place.line;
    }
    return this.roots !== 'documents' && kind === 'an array';
  }

  private isOnWay(at: readonly Token[], kind: string): boolean {
    const { level, name } = this;
    this.name = undefined;
    if (level === 0) {
      this.hasTurnedBack = false;
    } else {
      const token = at[level - 1];
      if (name === undefined ? this.hasTurnedBack || this.index++ !== token.index : name !== token.name) return false;
    }
    if (this.hasTurnedBack) {
      throw new PagechainError(
        'INVALID_VALUE',
        `${describe(at, level)} is there twice. Remove one`,
        pointerTo(at, level),
      );
    }
    const wanted = this.isKeyed ? 'an object' : 'an array';
    const isContainer = kind === 'an array' || kind === 'an object';
    if (kind === wanted || (isContainer && level < at.length)) return true;
    if (level < at.length) throw absent(at);
    const keyAdvice = this.isKeyed
      ? ', or leave out the key option'
      : '. If each of its values is a document, use the key option';
    const message = `${describe(at, level)} is ${kind}, not ${wanted} of documents. Check the at option${isContainer ? keyAdvice : ''}`;
    throw new PagechainError('INVALID_VALUE', message, pointerTo(at, level));
  }

  private turnBack(): void {
    if (!this.hasFoundList) throw absent(this.at as readonly Token[]);
    if (this.roots === 'undecided' && this.expectsLines && this.place.line === this.guessLine) this.roots = 'documents';
    this.level--;
    this.hasTurnedBack = true;
  }
}

function pointerTo(at: readonly Token[], level: number): { pointer: string } {
  return { pointer: pointerText(at, level) };
}

function describe(at: readonly Token[], level: number): string {
  return level === 0 ? 'The top-level value' : `The value at ${excerpt(pointerText(at, level))}`;
}

function absent(at: readonly Token[]): PagechainError {
  const pointer = pointerText(at);
  return new PagechainError('NOT_FOUND', `There is nothing at ${excerpt(pointer)}. Check the at option`, { pointer });
}
