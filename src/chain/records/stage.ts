import type { Address } from '../../../storage/address.js';
import { offsetOf } from '../../../storage/address.js';
import { BLOCK_HEADER_SIZE, type BlockKind } from '../../../storage/block.js';
import { asBytes, type Bytes, viewOf } from '../../../storage/bytes.js';
import type { Heap } from '../../../storage/heap/heap.js';
import { MAX_DOCUMENT_BYTES } from '../../../storage/limits.js';
import type { Page } from '../../../storage/page.js';
import { HEAD_SIZE, headOf, nextOf, tagAt } from '../../../storage/record.js';
import { checkExpandedSize } from '../../json/value/expanded-size.js';
import { tooLarge } from '../../json/value/value.js';

const USUAL_CAPACITY = 256 * 1024;
/** A value that repeats its parts is stopped here, long before it has written enough pages to meet the limit. */
const BYTES_BEFORE_MEASURING = 8 * 1024 * 1024;
/** Below this, a loop copies faster than a view can be made for `set`. */
const SHORT_COPY = 128;
const SPARE_BYTES = 3;

/**
 * Where records are put together before they go to a page. Here they lie in pre-order without gaps, and each `next`
 * is the record's size with its children, until the end of a list is sealed with 0.
 */
export class Stage {
  bytes: Bytes = asBytes(Buffer.allocUnsafeSlow(4096));
  view: DataView = viewOf(this.bytes);
  end = 0;
  /** The length of the document's blocks other than its root. */
  outsideBytes = 0;
  /** The value that is being staged, until its expanded size has been checked. */
  unmeasured: unknown = undefined;
  private capacity: number = this.bytes.length;

  constructor(readonly heap: Heap) {}

  reset(): void {
    this.end = 0;
    this.outsideBytes = 0;
    if (this.capacity > USUAL_CAPACITY) this.resize(USUAL_CAPACITY);
  }

  /** Makes room for `byteLength` more bytes, and for a word that starts in the last of them. May replace `bytes` and `view`. */
  reserve(byteLength: number): void {
    if (!this.hasRoom(byteLength)) this.resize((this.end + byteLength) * 2);
  }

  hasRoom(byteLength: number): boolean {
    return this.end + byteLength + SPARE_BYTES <= this.capacity;
  }

  /** Starts a record and returns its offset. Its payload must be written after its head. */
  add(tag: number, size: number): number {
    this.reserve(size);
    const at = this.end;
    this.view.setInt32(at, headOf(tag, size), true);
    this.end = at + size;
    return at;
  }

  append(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.bytes.set(bytes, this.end);
    this.end += bytes.length;
  }

  /** Stages a stored record that has no children. */
  addCopy(page: Page, record: number, size: number): void {
    const at = this.add(tagAt(page.view, record), size);
    for (let offset = HEAD_SIZE; offset < size; offset++) this.bytes[at + offset] = page.bytes[record + offset];
  }

  /** Stages once more what is staged already. */
  repeat(from: number, to: number): void {
    this.reserve(to - from);
    this.bytes.copyWithin(this.end, from, to);
    this.end += to - from;
  }

  /** The size of the record at `at` with its children. */
  extentAt(at: number): number {
    return nextOf(this.view.getUint16(at, true));
  }

  copyTo(page: Page, at: number, from: number, to: number): void {
    if (to - from > SHORT_COPY) {
      page.bytes.set(new Uint8Array(this.bytes.buffer, from, to - from), at);
      return;
    }
    const source = this.view;
    const target = page.view;
    const shift = at - from;
    let offset = from;
    for (; offset + 4 <= to; offset += 4) target.setInt32(offset + shift, source.getInt32(offset, true), true);
    for (; offset < to; offset++) target.setUint8(offset + shift, source.getUint8(offset));
  }

  /** A block beside the root, with room for `byteLength` bytes, in exchange for `replaced` if that is given. */
  allocateOutside(byteLength: number, kind: BlockKind, replaced: Address = 0): Address {
    const { heap } = this;
    const length = BLOCK_HEADER_SIZE + byteLength;
    if (replaced !== 0) this.outsideBytes -= heap.lengthOf(replaced);
    const address = replaced === 0 ? heap.allocate(length, kind) : heap.reallocate(replaced, length, kind);
    this.outsideBytes += heap.lengthOf(address);
    if (this.outsideBytes > MAX_DOCUMENT_BYTES) throw tooLarge();
    if (this.outsideBytes > BYTES_BEFORE_MEASURING && this.unmeasured !== undefined) {
      const value = this.unmeasured;
      this.unmeasured = undefined;
      checkExpandedSize(value);
    }
    return address;
  }

  /** Copies staged records to the start of a block. */
  fill(address: Address, from: number, to: number): void {
    this.copyTo(this.heap.writablePageAt(address), offsetOf(address) + BLOCK_HEADER_SIZE, from, to);
  }

  freeOutside(address: Address): void {
    this.outsideBytes -= this.heap.lengthOf(address);
    this.heap.free(address);
  }

  private resize(capacity: number): void {
    const bytes = asBytes(Buffer.allocUnsafeSlow(capacity));
    this.bytes.copy(bytes, 0, 0, this.end);
    this.bytes = bytes;
    this.view = viewOf(bytes);
    this.capacity = capacity;
  }
}
