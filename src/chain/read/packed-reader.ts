import { Code, HUNDREDTH, int24At, MAX_IN_CODE, MAX_SHORT_ARRAY } from '../../../storage/packed-value.js';
import type { Page } from '../../../storage/page.js';
import {
  FIXED_SIZES,
  HEAD_SIZE,
  PACKED_COUNT_OFFSET,
  PACKED_WIDTHS,
  PACKING_OFFSET,
  sizeAt,
  Tag,
  tagAt,
  VALUES_COUNT_OFFSET,
  VALUES_LENGTH_OFFSET,
  VALUES_OFFSET,
} from '../../../storage/record.js';
import { setOwn } from '../../json/value/value.js';
import type { LayoutCode, RecordReader, ValueSource } from './layout-code.js';
import type { TextWindow } from './text-window.js';

/** What reading packed values needs of the builder that meets them. */
export interface PackedHost extends RecordReader {
  readonly page: Page;
  codeFor(at: number, layoutId: number): LayoutCode;
  damaged(at: number): never;
}

/** Builds the siblings of a `PackedValues` record straight from their bytes. */
export class PackedReader implements ValueSource {
  view: DataView;
  readonly text: TextWindow;
  at = 0;
  /** Where the current sibling ends. No container may start beyond it, which bounds the recursion. */
  private end = 0;

  constructor(private readonly host: PackedHost) {
    this.view = host.page.view;
    this.text = host.text;
  }

  /** Stores the record's siblings in `values`, from `first` on. */
  read(record: number, values: unknown[], first: number): void {
    const { host } = this;
    const { view } = host.page;
    const count = view.getUint8(record + VALUES_COUNT_OFFSET);
    const length = view.getUint16(record + VALUES_LENGTH_OFFSET, true);
    host.spend(record, length, 0);
    this.view = view;
    let at = record + VALUES_OFFSET;
    for (let index = 0; index < count; index++) {
      this.at = at + 1;
      at += 1 + view.getUint8(at);
      this.end = at;
      values[first + index] = this.next();
      if (this.at !== at) host.damaged(record);
    }
    if (at !== record + VALUES_OFFSET + length) host.miscounted();
  }

  next(): unknown {
    const { view } = this;
    const at = this.at + 1;
    const code = view.getUint8(at - 1);
    this.at = at;
    if (code >= Code.SmallInt) return code & MAX_IN_CODE;
    if (code >= Code.ShortLatin1) {
      this.at = at + (code & MAX_IN_CODE);
      return this.text.latin1(at, code & MAX_IN_CODE);
    }
    if (code >= Code.ShortObject) return this.object(code & MAX_IN_CODE);
    if (code >= Code.ShortArray) return this.list(code & MAX_SHORT_ARRAY);
    if (code >= Code.Interned) {
      this.at = at + 1;
      return this.host.strings[((code - Code.Interned) << 8) + view.getUint8(at)] ?? this.host.damaged(at);
    }
    switch (code) {
      case Tag.Null:
        return null;
      case Tag.False:
        return false;
      case Tag.True:
        return true;
      case Code.Uint8:
        return this.byte();
      case Tag.Int16:
        this.at = at + 2;
        return view.getInt16(at, true);
      case Code.Int24:
        this.at = at + 3;
        return int24At(view, at);
      case Code.Hundredths:
        this.at = at + 3;
        return int24At(view, at) / HUNDREDTH;
      case Code.Utf16:
        this.at = at + 1 + 2 * view.getUint8(at);
        return this.text.utf16(at + 1, view.getUint8(at));
      default:
        return this.rareValue(code, at);
    }
  }

  private rareValue(code: number, at: number): unknown {
    const { host, view } = this;
    if (code === Code.Object) return this.object(this.byte() | (this.byte() << 8));
    if (code === Code.Array) return this.list(this.byte());
    if (code === Code.Dictionary) return this.dictionary(this.list(this.byte()));
    if (code === Code.Latin1) {
      this.at = at + 1 + view.getUint8(at);
      return this.text.latin1(at + 1, view.getUint8(at));
    }
    if (code === Code.Inline && tagAt(view, at) === Tag.Inline) {
      this.at += sizeAt(host.page, at);
      return host.value(at, code, 0);
    }
    if (code !== Tag.Numbers && (code < Tag.Null || code > Tag.Date)) return host.damaged(at);
    // The rest have the payload of a record, which is read as if its head stood before it.
    const record = at - HEAD_SIZE;
    this.at = record + FIXED_SIZES[code];
    if (code === Tag.Numbers) {
      const width = PACKED_WIDTHS[view.getUint8(record + PACKING_OFFSET)] ?? host.damaged(at);
      this.at += width * view.getUint8(record + PACKED_COUNT_OFFSET);
    }
    return host.value(record, code, 0);
  }

  private object(layoutId: number): unknown {
    if (this.at > this.end) this.host.damaged(this.at);
    return this.host.codeFor(this.at, layoutId).pull(this);
  }

  list(count: number): unknown[] {
    if (this.at > this.end) this.host.damaged(this.at);
    const values = new Array<unknown>(count);
    for (let index = 0; index < count; index++) values[index] = this.next();
    return values;
  }

  private dictionary(children: readonly unknown[]): unknown {
    return dictionaryOf(children) ?? this.host.damaged(this.at);
  }

  private byte(): number {
    return this.view.getUint8(this.at++);
  }
}

/** The object for names and values in turn, or `undefined` if they are not that. */
export function dictionaryOf(children: readonly unknown[]): object | undefined {
  const object: Record<string, unknown> = {};
  for (let index = 0; index < children.length; index += 2) {
    const name = children[index];
    if (typeof name !== 'string' || index + 1 === children.length) return undefined;
    setOwn(object, name, children[index + 1]);
  }
  return object;
}
