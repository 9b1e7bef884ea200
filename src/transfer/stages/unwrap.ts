import { PagechainError } from '../../../storage/errors.js';
import { ValueBuilder } from '../../json/value/builder.js';
import type { Members } from '../../json/value/members.js';
import { type EventKind, send } from '../formats/events.js';
import { isUnmatchedWrapperKey, isWrapperKey, unwrap } from '../formats/json/extended-values.js';
import { NEDB_DATE, nedbDate } from '../formats/nedb/log.js';
import type { Report } from '../formats/report.js';
import { type DocumentSink, Stage } from './sink.js';

/** Replaces each object that stands for one value, such as {"$date":…}, with that value. Its first key tells. */
abstract class Unwrapper extends Stage {
  /** Whether the start of an object is held back until its first key. */
  private isHolding = false;
  private wrapper: ValueBuilder | undefined = undefined;

  protected abstract opens(name: string): boolean;
  protected abstract convert(wrapper: Members): unknown;

  /** Is told of each key that goes on unchanged. */
  protected passes(_name: string): void {}

  override begin(line: number | undefined, key?: string): void {
    this.isHolding = false;
    this.wrapper = undefined;
    super.begin(line, key);
  }

  protected take(kind: EventKind, value?: unknown): void {
    const { handler } = this.next;
    if (this.isHolding) {
      this.isHolding = false;
      if (kind === 'key' && this.opens(value as string)) this.wrapper = new ValueBuilder();
      (this.wrapper ?? handler).startObject();
    }
    const { wrapper } = this;
    if (wrapper === undefined) {
      if (kind === 'key') this.passes(value as string);
      if (kind === 'startObject') this.isHolding = true;
      else send(handler, kind, value);
      return;
    }
    send(wrapper, kind, value);
    if (wrapper.value === undefined) return;
    this.wrapper = undefined;
    send(handler, 'scalar', this.convert(wrapper.value as Members));
  }
}

export class ExtendedJsonUnwrapper extends Unwrapper {
  constructor(
    next: DocumentSink,
    private readonly report: Report,
    private readonly allowsNonFinite: boolean,
  ) {
    super(next);
  }

  protected override passes(name: string): void {
    if (name !== '$binary' && name !== '$regex') return;
    const problem = name === '$regex' ? 'No value corresponds to a legacy $regex' : '$binary is not the first key';
    this.report.warn('EXTENDED_JSON', `${problem}, so it stays an object`, this.line, name);
  }

  protected opens(name: string): boolean {
    if (!name.startsWith('$')) return false;
    if (isUnmatchedWrapperKey(name)) {
      this.report.warn('EXTENDED_JSON', `No value corresponds to ${name}, so it stays an object`, this.line, name);
    }
    return isWrapperKey(name);
  }

  protected convert(wrapper: Members): unknown {
    const value = unwrap(wrapper, (text) => this.report.rounded(text, this.line));
    if (typeof value !== 'number' || Number.isFinite(value)) return value;
    if (this.allowsNonFinite) return null;
    throw new PagechainError(
      'INVALID_VALUE',
      `A number is ${value}. To read it as null, use the option nonFinite: "null"`,
    );
  }
}

export class NedbUnwrapper extends Unwrapper {
  protected opens(name: string): boolean {
    return name === NEDB_DATE;
  }

  protected convert(wrapper: Members): unknown {
    return nedbDate(wrapper);
  }
}
