import { viewOf } from '../../../storage/bytes.js';
import { corrupt } from '../../../storage/errors.js';
import { MAX_DEPTH } from '../../../storage/limits.js';
import type { Page } from '../../../storage/page.js';
import {
  ARGUMENT_OFFSET,
  argumentAt,
  CHILD_OFFSET,
  CONTENT_OFFSET,
  Content,
  childLinkAt,
  DECIMAL_SCALE,
  follow,
  HEAD_SIZE,
  INLINE_BYTES_OFFSET,
  MAX_IN_TAG,
  miscounted,
  nextOf,
  SPREAD,
  SUFFIX_OFFSET,
  sizeAt,
  Tag,
  tagOf,
} from '../../../storage/record.js';
import { withBson } from '../../extended/bson-mode.js';
import { CLOSE_BRACE, CLOSE_BRACKET, COLON, COMMA, OPEN_BRACE, OPEN_BRACKET, QUOTE } from '../../json/bytes/ascii.js';
import { escapeBytes, escapeUtf16 } from '../../json/write/escape.js';
import { OutputBuffer, Snippet } from '../../json/write/output-buffer.js';
import { stringify } from '../../json/write/stringify.js';
import { buildObject, type ChainBuilder } from '../build.js';
import { Cursor } from '../read/cursor.js';
import { walkBudgetOf } from '../read/walk.js';
import { eachChunk, prefixAt } from '../records/content.js';
import { packedNumberAt, packedNumbersAt } from '../records/number.js';
import { TextSnippets } from './text-snippets.js';

const [NULL, FALSE, TRUE] = ['null', 'false', 'true'].map((literal) => new Snippet(literal));

const renderers = new WeakMap<ChainBuilder, ChainRenderer>();

/** The value that `cursor` is on, as compact JSON text. */
export function renderText(builder: ChainBuilder, cursor: Cursor): string {
  let renderer = renderers.get(builder);
  if (renderer === undefined) {
    renderer = new ChainRenderer(builder, new OutputBuffer());
    renderers.set(builder, renderer);
  }
  const { output } = renderer;
  try {
    renderer.render(cursor);
    return output.toString();
  } finally {
    output.clear();
  }
}

/** Writes records as JSON text in UTF-8, with no JavaScript value in between. */
export class ChainRenderer {
  /** The cursor that `render` was given. */
  private root!: Cursor;
  private budget = 0;
  private readonly snippets = new TextSnippets();

  constructor(
    private readonly builder: ChainBuilder,
    readonly output: OutputBuffer,
  ) {}

  render(cursor: Cursor): void {
    this.root = cursor;
    this.budget = walkBudgetOf(cursor.volume.heap);
    try {
      this.under(cursor, 0);
    } catch (error) {
      // The walk leaves bounds to the DataView: only damage makes it read past the end of a page.
      const isOutOfBounds = error instanceof RangeError && error.message.includes('DataView');
      throw isOutOfBounds ? corrupt(cursor.page.number, 'a record that it leads to reaches out of its page') : error;
    }
  }

  private under({ page, offset, lane, tag }: Cursor, depth: number): void {
    if (lane >= 0) this.output.number(packedNumberAt(page.view, offset, lane));
    else this.value(page, offset, tag, depth);
  }

  private value(page: Page, at: number, tag: number, depth: number): void {
    const { output } = this;
    const { view } = page;
    const payload = at + HEAD_SIZE;
    if (tag >= Tag.Interned) {
      output.snippet(
        this.snippets.internedString(tag - Tag.Interned, this.builder.strings[tag - Tag.Interned] ?? damaged(page, at)),
      );
    } else if (tag >= Tag.Latin1) {
      output.byte(QUOTE);
      if (tag >= Tag.Utf16) escapeUtf16(output, view, payload, payload + 2 * (tag & MAX_IN_TAG));
      else escapeBytes(output, view, payload, payload + (tag & MAX_IN_TAG), false);
      output.byte(QUOTE);
    } else if (tag >= Tag.SmallInt) output.integer(tag & MAX_IN_TAG);
    else if (tag === Tag.Object) this.object(page, at, depth + 1);
    else if (tag === Tag.Int16) output.integer(view.getInt16(payload, true));
    else if (tag === Tag.Int32) output.integer(view.getInt32(payload, true));
    else if (tag === Tag.Decimal) output.number(view.getInt32(payload, true) / DECIMAL_SCALE);
    else if (tag === Tag.Double) output.number(view.getFloat64(payload, true));
    else if (tag === Tag.Null) output.snippet(NULL);
    else if (tag === Tag.False || tag === Tag.True) output.snippet(tag === Tag.True ? TRUE : FALSE);
    else if (tag === Tag.Array) this.array(page, at, depth + 1);
    else if (tag === Tag.Numbers) output.numbers(packedNumbersAt(view, at));
    else if (tag === Tag.Dictionary) this.dictionary(page, at, depth + 1);
    else if (tag === Tag.Inline || tag === Tag.Chunked) this.content(page, at, tag);
    else this.built(page, at);
  }

  private object(page: Page, container: number, depth: number): void {
    const { output } = this;
    const { view } = page;
    const layout = this.root.volume.meta.layouts[argumentAt(view, container)];
    const keys = this.snippets.keys(layout ?? damaged(page, container));
    const link = childLinkAt(view, container);
    this.spend(page, container, keys.length, depth);
    output.byte(OPEN_BRACE);
    if (link < SPREAD) {
      let head = link;
      for (let index = 0, at = container; index < keys.length; index++) {
        at = followToChild(page, at, head);
        head = view.getInt32(at, true);
        output.snippet(keys[index]);
        this.value(page, at, tagOf(head), depth);
      }
      if (nextOf(head) !== 0) throw miscounted(page);
    } else {
      const child = this.cursorOn(page, container);
      for (let index = 0, more = child.toChild(0); more; more = child.toNext(), index++) {
        output.snippet(keys[index]);
        this.under(child, depth);
      }
    }
    output.byte(CLOSE_BRACE);
  }

  private array(page: Page, container: number, depth: number): void {
    const { output } = this;
    const { view } = page;
    const link = view.getUint16(container + CHILD_OFFSET, true);
    output.byte(OPEN_BRACKET);
    if (link < SPREAD) {
      const count = view.getUint16(container + ARGUMENT_OFFSET, true);
      this.spend(page, container, count, depth);
      let head = link;
      for (let index = 0, at = container; index < count; index++) {
        at = followToChild(page, at, head);
        head = view.getInt32(at, true);
        if (index > 0) output.byte(COMMA);
        this.value(page, at, tagOf(head), depth);
      }
      if (nextOf(head) !== 0) throw miscounted(page);
    } else {
      const child = this.cursorOn(page, container);
      for (let index = 0, more = child.toChild(0); more; more = child.toNext(), index++) {
        this.spend(page, container, 1, depth);
        if (index > 0) output.byte(COMMA);
        this.under(child, depth);
      }
    }
    output.byte(CLOSE_BRACKET);
  }

  private dictionary(page: Page, container: number, depth: number): void {
    const { output } = this;
    const child = this.cursorOn(page, container);
    output.byte(OPEN_BRACE);
    for (let index = 0, more = child.toChild(0); more; more = child.toNext(), index++) {
      this.spend(page, container, 2, depth);
      if (index > 0) output.byte(COMMA);
      const nameStart = output.length;
      this.under(child, depth);
      if (output.bytes[nameStart] !== QUOTE) damaged(page, container);
      output.byte(COLON);
      child.toValue();
      this.under(child, depth);
    }
    output.byte(CLOSE_BRACE);
  }

  private content(page: Page, at: number, tag: Tag): void {
    const { output } = this;
    const end = at + sizeAt(page, at);
    const content: Content = page.bytes[at + CONTENT_OFFSET];
    const start = output.length;
    if (content === Content.Latin1 || content === Content.Utf8 || content === Content.Utf16) {
      output.byte(QUOTE);
      if (tag === Tag.Inline) this.characters(content, page.view, at + INLINE_BYTES_OFFSET, end);
      else this.chunks(content, page, at);
      output.byte(QUOTE);
    } else if (content === Content.Prefixed && tag === Tag.Inline) {
      const id = page.view.getUint16(at + INLINE_BYTES_OFFSET, true);
      output.snippet(this.snippets.prefix(id, prefixAt(this.builder.strings, page, at, end)));
      escapeBytes(output, page.view, at + SUFFIX_OFFSET, end, false);
      output.byte(QUOTE);
      return;
    } else {
      this.built(page, at);
    }
    // No byte of content gives more than 8 of text.
    this.spend(page, at, (output.length - start) >> 3, 0);
  }

  private chunks(content: Content, page: Page, at: number): void {
    const pieces: Buffer[] = [];
    eachChunk(this.root.volume.heap, page, at, (_chunk, { bytes, view }, start, end) => {
      // A chunk may end inside a code unit or a pair.
      if (content === Content.Utf16) pieces.push(bytes.subarray(start, end));
      else this.characters(content, view, start, end);
    });
    if (pieces.length === 0) return;
    const whole = Buffer.concat(pieces);
    this.characters(content, viewOf(whole), 0, whole.length);
  }

  private characters(content: Content, view: DataView, start: number, end: number): void {
    if (content === Content.Utf16) escapeUtf16(this.output, view, start, end);
    else escapeBytes(this.output, view, start, end, content === Content.Utf8);
  }

  /** The rare kinds go by way of their value. */
  private built(page: Page, at: number): void {
    const value = buildObject(this.builder, this.cursorOn(page, at));
    this.output.utf8(withBson(() => stringify(value)));
  }

  /** A cursor that may go down from a record, but not on to its siblings. */
  private cursorOn(page: Page, at: number): Cursor {
    const cursor = new Cursor(this.root.volume);
    cursor.page = page;
    cursor.owner = cursor.offset = at;
    return cursor;
  }

  private spend(page: Page, at: number, count: number, depth: number): void {
    this.budget -= count;
    if (this.budget < 0 || depth > MAX_DEPTH) damaged(page, at);
  }
}

/** Follows a link to a child that the container's count promises. */
function followToChild(page: Page, at: number, link: number): number {
  if (nextOf(link) === 0) throw miscounted(page);
  return follow(at, link);
}

function damaged(page: Page, at: number): never {
  throw corrupt(page.number, `the record at ${at} makes no sense`);
}
