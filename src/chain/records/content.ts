import type { Volume } from '../../../meta/volume.js';
import { ADDRESS_SIZE, type Address, offsetOf, readAddress, writeAddress } from '../../../storage/address.js';
import { BLOCK_HEADER_SIZE, BlockKind, blockLengthAt, expectBlock, MAX_BLOCK_LENGTH } from '../../../storage/block.js';
import { corrupt } from '../../../storage/errors.js';
import type { Heap } from '../../../storage/heap/heap.js';
import { MAX_DOCUMENT_BYTES, MAX_NUMBER_DIGITS } from '../../../storage/limits.js';
import type { Page } from '../../../storage/page.js';
import {
  CHUNKED_SIZE,
  CONTENT_LENGTH_OFFSET,
  CONTENT_OFFSET,
  Content,
  FIRST_CHUNK_OFFSET,
  HEAD_SIZE,
  headOf,
  INLINE_BYTES_OFFSET,
  MAX_IN_TAG,
  MAX_INLINE_CONTENT,
  SUFFIX_OFFSET,
  sizeAt,
  Tag,
  tagAt,
} from '../../../storage/record.js';
import { DATE } from '../../extended/date.js';
import { extendedTypeOf, typeWithId } from '../../extended/table.js';
import type { ExtendedType } from '../../extended/type.js';
import { textOf } from '../../json/bytes/utf8.js';
import { checkBigInt, tooLarge } from '../../json/value/value.js';
import { stageDate } from './number.js';
import type { Stage } from './stage.js';

// Strings, bigints and extended values as records. Text is stored as V8 holds it, Latin-1 or UTF-16, so decoding is a copy.

/** Up to this length a loop encodes faster than a call into Node. */
const SHORT_TEXT = 32;
/** Longer text is stored as UTF-8 where that is nearly a byte a character: one curly quote must not double it. */
const UTF8_BYTES_PER_UNIT = 1.2;
const MAX_UTF8_SEQUENCE = 4;
/** A lone surrogate is encoded as U+FFFD, and a search for one byte is far quicker than `isWellFormed`. */
const REPLACEMENT_LEAD_BYTE = 0xef;
const BEYOND_LATIN1 = /[\u0100-\uffff]/;

/** A chunk is a block header, the address of the next chunk, and bytes. */
const CHUNK_BYTES_OFFSET = BLOCK_HEADER_SIZE + ADDRESS_SIZE;
/** Less room than this at the end of a page is not worth a chunk. */
const MIN_CHUNK_LENGTH = 128;

const scratch = Buffer.allocUnsafeSlow(64 * 1024);

export function stageText(stage: Stage, text: string): void {
  const { length } = text;
  if (length > SHORT_TEXT) {
    stageLongText(stage, text);
    return;
  }
  stage.reserve(HEAD_SIZE + length * 2);
  const { view, end: start } = stage;
  const first = start + HEAD_SIZE;
  view.setInt32(start, headOf(Tag.Latin1 + length, HEAD_SIZE + length), true);
  stage.end = first + length;
  if (copyLatin1(text, 0, view, first)) return;
  view.setInt32(start, headOf(Tag.Utf16 + length, HEAD_SIZE + length * 2), true);
  for (let index = 0; index < length; index++) view.setUint16(first + index * 2, text.charCodeAt(index), true);
  stage.end = first + length * 2;
}

/** Writes the text from `from` on, so that its character `i` is at `shift + i`. Returns false if that is not Latin-1. */
function copyLatin1(text: string, from: number, view: DataView, shift: number): boolean {
  const { length } = text;
  let index = from;
  for (; index + 4 <= length; index += 4) {
    const first = text.charCodeAt(index);
    const second = text.charCodeAt(index + 1);
    const third = text.charCodeAt(index + 2);
    const fourth = text.charCodeAt(index + 3);
    if ((first | second | third | fourth) > 0xff) return false;
    view.setInt32(shift + index, first | (second << 8) | (third << 16) | (fourth << 24), true);
  }
  for (; index < length; index++) {
    const unit = text.charCodeAt(index);
    if (unit > 0xff) return false;
    view.setUint8(shift + index, unit);
  }
  return true;
}

/** Starts a record for a string of the interned prefix and `suffixLength` more bytes. Returns where those go. */
export function stagePrefix(stage: Stage, prefixId: number, suffixLength: number): number {
  const at = stage.add(Tag.Inline, SUFFIX_OFFSET + suffixLength);
  const { view } = stage;
  view.setUint8(at + CONTENT_OFFSET, Content.Prefixed);
  view.setUint16(at + CONTENT_LENGTH_OFFSET, SUFFIX_OFFSET - INLINE_BYTES_OFFSET + suffixLength, true);
  view.setUint16(at + INLINE_BYTES_OFFSET, prefixId, true);
  return at + SUFFIX_OFFSET;
}

/** Stages a text that starts with the prefix. Returns false, and stages nothing, if its rest is not Latin-1. */
export function stagePrefixed(stage: Stage, text: string, prefixId: number, prefixLength: number): boolean {
  const start = stage.end;
  const shift = stagePrefix(stage, prefixId, text.length - prefixLength) - prefixLength;
  if (copyLatin1(text, prefixLength, stage.view, shift)) return true;
  stage.end = start;
  return false;
}

/** The interned start of the text in a record with `Prefixed` content, which ends at `end`. */
export function prefixAt(strings: readonly string[], page: Page, record: number, end: number): string {
  const isWhole = end >= record + SUFFIX_OFFSET;
  const prefix = isWhole ? strings[page.view.getUint16(record + INLINE_BYTES_OFFSET, true)] : undefined;
  if (prefix === undefined) throw corrupt(page.number, `the string at ${record} has an unknown prefix`);
  return prefix;
}

function stageLongText(stage: Stage, text: string): void {
  const { length } = text;
  if (length > MAX_DOCUMENT_BYTES) throw tooLarge();
  if (!BEYOND_LATIN1.test(text)) {
    if (length > MAX_IN_TAG) {
      stageContent(stage, Content.Latin1, text, length);
    } else {
      const at = stage.add(Tag.Latin1 + length, HEAD_SIZE + length);
      stage.bytes.latin1Write(text, at + HEAD_SIZE, length);
    }
  } else if (length <= MAX_IN_TAG) {
    const at = stage.add(Tag.Utf16 + length, HEAD_SIZE + length * 2);
    stage.bytes.ucs2Write(text, at + HEAD_SIZE, length * 2);
  } else {
    const utf8 = asUtf8(text, Math.floor(length * UTF8_BYTES_PER_UNIT));
    if (utf8 === undefined) stageContent(stage, Content.Utf16, text, length * 2);
    else stageContent(stage, Content.Utf8, utf8, utf8.length);
  }
}

/** `undefined` where that takes more than `maxLength` bytes or alters the text. Trying spares a pass to measure. */
function asUtf8(text: string, maxLength: number): Buffer | undefined {
  const bytes = scratchFor(maxLength + MAX_UTF8_SEQUENCE);
  const length = bytes.write(text, 0, maxLength + MAX_UTF8_SEQUENCE);
  if (length > maxLength) return undefined;
  const utf8 = bytes.subarray(0, length);
  return !utf8.includes(REPLACEMENT_LEAD_BYTE) || text.isWellFormed() ? utf8 : undefined;
}

/** Good until the next call. A new buffer for each string would cost more than copying it. */
function scratchFor(byteLength: number): Buffer {
  return byteLength <= scratch.length ? scratch : Buffer.allocUnsafeSlow(byteLength);
}

export function stageBigInt(stage: Stage, value: bigint): void {
  checkBigInt(value);
  const digits = value.toString();
  stageContent(stage, Content.BigInt, digits, digits.length);
}

/** Returns false, and stages nothing, unless the value has an extended type. Dates are common, and have a shorter record. */
export function stageExtended(stage: Stage, value: object): boolean {
  const type = extendedTypeOf(value);
  if (type === undefined) return false;
  if (type === DATE) {
    stageDate(stage, (value as Date).getTime());
  } else {
    const bytes = type.encode(value);
    stageContent(stage, type.id, bytes, bytes.length);
  }
  return true;
}

function encodingOf(content: Content): BufferEncoding {
  if (content === Content.Utf16) return 'utf16le';
  return content === Content.Utf8 ? 'utf8' : 'latin1';
}

function stageContent(stage: Stage, content: Content, source: string | Uint8Array, byteLength: number): void {
  if (byteLength > MAX_DOCUMENT_BYTES) throw tooLarge();
  if (byteLength <= MAX_INLINE_CONTENT) {
    const at = stage.add(Tag.Inline, INLINE_BYTES_OFFSET + byteLength);
    stage.view.setUint8(at + CONTENT_OFFSET, content);
    stage.view.setUint16(at + CONTENT_LENGTH_OFFSET, byteLength, true);
    if (typeof source === 'string')
      stage.bytes.write(source, at + INLINE_BYTES_OFFSET, byteLength, encodingOf(content));
    else stage.bytes.set(source, at + INLINE_BYTES_OFFSET);
    return;
  }
  const first = storeChunks(stage, typeof source === 'string' ? encoded(source, content, byteLength) : source);
  const at = stage.add(Tag.Chunked, CHUNKED_SIZE);
  stage.view.setUint8(at + CONTENT_OFFSET, content);
  stage.view.setUint32(at + CONTENT_LENGTH_OFFSET, byteLength, true);
  writeAddress(stage.view, at + FIRST_CHUNK_OFFSET, first);
}

function encoded(text: string, content: Content, byteLength: number): Buffer {
  const bytes = scratchFor(byteLength);
  return bytes.subarray(0, bytes.write(text, 0, byteLength, encodingOf(content)));
}

function storeChunks(stage: Stage, bytes: Uint8Array): Address {
  const { heap } = stage;
  let first = 0;
  for (let done = 0, previous = 0; done < bytes.length; ) {
    const room = heap.room();
    const piece = bytes.subarray(done, done + (room < MIN_CHUNK_LENGTH ? MAX_BLOCK_LENGTH : room) - CHUNK_BYTES_OFFSET);
    const chunk = stage.allocateOutside(ADDRESS_SIZE + piece.length, BlockKind.Chunk);
    // A block can come out a little longer than was asked for, and readers take all of it.
    const taken = bytes.subarray(done, done + heap.lengthOf(chunk) - CHUNK_BYTES_OFFSET);
    heap.writablePageAt(chunk).bytes.set(taken, offsetOf(chunk) + CHUNK_BYTES_OFFSET);
    linkChunk(heap, chunk, 0);
    if (previous === 0) first = chunk;
    else linkChunk(heap, previous, chunk);
    previous = chunk;
    done += taken.length;
  }
  return first;
}

function linkChunk(heap: Heap, chunk: Address, next: Address): void {
  writeAddress(heap.writablePageAt(chunk).view, offsetOf(chunk) + BLOCK_HEADER_SIZE, next);
}

/** Visits the chunks of a `Chunked` record, each with its share of the content. */
export function eachChunk(
  heap: Heap,
  page: Page,
  record: number,
  visit: (chunk: Address, page: Page, start: number, end: number) => void,
): void {
  let remaining = page.view.getUint32(record + CONTENT_LENGTH_OFFSET, true);
  let chunk = readAddress(page.view, record + FIRST_CHUNK_OFFSET);
  if (remaining > Math.min(MAX_DOCUMENT_BYTES, heap.fileSize)) throw corrupt(page.number, 'a string is too long');
  for (let holder = page; remaining > 0; ) {
    if (chunk === 0) throw corrupt(holder.number, 'a chain of chunks ends too early');
    holder = heap.pageAt(chunk);
    const block = offsetOf(chunk);
    expectBlock(holder, block, BlockKind.Chunk);
    const length = Math.min(remaining, blockLengthAt(holder, block) - CHUNK_BYTES_OFFSET);
    if (length <= 0) throw corrupt(holder.number, `the chunk at ${block} is empty`);
    const current = chunk;
    chunk = readAddress(holder.view, block + BLOCK_HEADER_SIZE);
    remaining -= length;
    if (remaining === 0 && chunk !== 0) throw corrupt(holder.number, 'a chain of chunks goes on past its end');
    visit(current, holder, block + CHUNK_BYTES_OFFSET, block + CHUNK_BYTES_OFFSET + length);
  }
}

/** Dates are left out, since they have a record of their own. */
export function extendedTypeAt({
  tag,
  page,
  offset,
}: {
  tag: number;
  page: Page;
  offset: number;
}): ExtendedType | undefined {
  return tag === Tag.Inline || tag === Tag.Chunked ? typeWithId(page.bytes[offset + CONTENT_OFFSET]) : undefined;
}

/** The value of an `Inline` or `Chunked` record. */
export function contentAt({ heap, meta }: Volume, page: Page, record: number): string | bigint | number | object {
  const end = record + sizeAt(page, record);
  if (tagAt(page.view, record) === Tag.Inline) {
    return page.view.getUint8(record + CONTENT_OFFSET) === Content.Prefixed
      ? prefixAt(meta.strings, page, record, end) + page.latin1Slice(record + SUFFIX_OFFSET, end)
      : decode(page, record, page.bytes, record + INLINE_BYTES_OFFSET, end);
  }
  const byteLength = page.view.getUint32(record + CONTENT_LENGTH_OFFSET, true);
  let whole: Buffer | undefined;
  let from = 0;
  let filled = 0;
  eachChunk(heap, page, record, (_chunk, holder, start, end) => {
    if (end - start === byteLength) {
      whole = holder.bytes;
      from = start;
    } else {
      whole ??= scratchFor(byteLength);
      whole.set(new Uint8Array(holder.buffer, holder.byteOffset + start, end - start), filled);
      filled += end - start;
    }
  });
  return decode(page, record, whole ?? scratch, from, from + byteLength);
}

function decode(
  page: Page,
  record: number,
  bytes: Buffer,
  start: number,
  end: number,
): string | bigint | number | object {
  const content: Content = page.getUint8(record + CONTENT_OFFSET);
  const extended = typeWithId(content)?.decode(bytes.subarray(start, end));
  if (extended !== undefined) return extended;
  if (content === Content.Utf16 && (end - start) % 2 !== 0)
    throw corrupt(page.number, `the text at ${record} is cut short`);
  if (content === Content.Utf8) return textOf(bytes, start, end);
  const text = bytes.toString(encodingOf(content), start, end);
  if (content === Content.Latin1 || content === Content.Utf16) return text;
  if (content === Content.BigInt && text.length <= MAX_NUMBER_DIGITS + 1 && /^-?\d+$/.test(text)) return BigInt(text);
  throw corrupt(page.number, `the record at ${record} has unknown content`);
}
