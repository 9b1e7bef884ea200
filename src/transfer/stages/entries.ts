import { PagechainError } from '../../../storage/errors.js';
import type { Handler } from '../../json/value/handler.js';
import { emitExtended, excerpt } from '../../json/value/scalar.js';
import type { DocumentSink } from './sink.js';

/** Takes `{"oid":…,"value":…}` entries, with their fields in either order, and passes on the values with their oids. */
export class EntryOpener implements DocumentSink, Handler {
  readonly handler: Handler = this;
  /** The entry itself counts as 1. */
  private depth = 0;
  private isInValue = false;
  private hasValue = false;
  private oid: number | undefined = undefined;

  constructor(private readonly sink: DocumentSink) {}

  begin(line: number | undefined): void {
    this.isInValue = this.hasValue = false;
    this.depth = 0;
    this.oid = undefined;
    this.sink.begin(line);
  }

  end(): void {
    if (this.oid === undefined) throw malformed('has no "oid"');
    if (!this.hasValue) throw malformed('has no "value"');
    this.sink.end(this.oid);
  }

  null(): void {
    this.target().null();
  }

  boolean(value: boolean): void {
    this.target().boolean(value);
  }

  number(value: number | bigint): void {
    if (!this.isInValue && this.depth === 1 && Number.isSafeInteger(value) && value > 0) this.oid = value as number;
    else this.target().number(value);
  }

  string(value: string): void {
    this.target().string(value);
  }

  extended(value: object): void {
    emitExtended(this.target(), value);
  }

  startObject(): void {
    if (this.depth++ > 0) this.target().startObject();
  }

  key(name: string): void {
    if (this.depth > 1) {
      this.target().key(name);
      return;
    }
    if (name !== 'oid' && name !== 'value') throw malformed(`has the field ${excerpt(name)}`);
    this.isInValue = name === 'value';
    if (this.isInValue ? this.hasValue : this.oid !== undefined) throw malformed(`has "${name}" twice`);
    this.hasValue ||= this.isInValue;
  }

  endObject(memberCount: number): void {
    if (--this.depth > 0) this.target().endObject(memberCount);
  }

  startArray(): void {
    this.target().startArray();
    this.depth++;
  }

  endArray(elementCount: number): void {
    this.depth--;
    this.target().endArray(elementCount);
  }

  private target(): Handler {
    if (this.isInValue) return this.sink.handler;
    throw malformed(this.depth === 0 ? 'is not an object' : 'has an oid that is not a whole number from 1');
  }
}

function malformed(problem: string): PagechainError {
  const advice = 'Write it as {"oid":1,"value":…}, or import without the entries option';
  return new PagechainError('INVALID_VALUE', `The entry ${problem}. ${advice}`);
}
