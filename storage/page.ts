import { asBytes, type Bytes, viewDecoders } from './bytes.js';
import { Checksum } from './checksum.js';
import { corrupt } from './errors.js';

/** A little under half of SQLite's page, so that two fit with their row headers and none overflows. */
export const PAGE_SIZE = 8128;

const CHECKSUM_OFFSET = 0;
const NUMBER_OFFSET = 4;
const KIND_OFFSET = 8;
/** A 16-bit field whose meaning belongs to the page's kind. */
export const PAGE_FIELD_OFFSET = 10;
export const PAGE_HEADER_SIZE = 12;

const checksum = new Checksum(NUMBER_OFFSET, PAGE_SIZE);

/** Kind 0 is invalid, so blank bytes are never taken for a page. */
export enum PageKind {
  Header = 1,
  Free = 2,
  SpaceMap = 3,
  Data = 4,
  DirectoryLeaf = 5,
  DirectoryBranch = 6,
  DirectoryHead = 7,
  Meta = 8,
  IndexLeaf = 9,
  /** A branch of format 1, which does not know how many keys lie under it. */
  UncountedBranch = 10,
  IndexOverflow = 11,
  IndexBranch = 12,
  HistoryHead = 13,
  /** Two neighbouring directory leaves in one page. */
  DirectoryPair = 14,
}

/** A page in memory. Its buffer is never reused, so a page that left the cache can still be read. */
export class Page extends DataView<ArrayBufferLike> {
  readonly bytes: Bytes;
  kind: PageKind;
  /** The next page in its bucket of the cache. */
  neighbour: Page | undefined = undefined;
  /** How many more sweeps of the cache's clock it survives. */
  heat = 0;
  /** Its place on that clock. */
  slot = 0;
  /** The savepoint under which it was last changed, or 0 while it is clean. */
  changedUnder = 0;

  /** Node's decoders take any view, so a string is read without a wait for `bytes`. */
  declare readonly latin1Slice: Bytes['latin1Slice'];
  declare readonly ucs2Slice: Bytes['ucs2Slice'];

  static {
    Object.assign(Page.prototype, viewDecoders());
  }

  constructor(
    readonly number: number,
    bytes: Buffer,
  ) {
    super(bytes.buffer, bytes.byteOffset, bytes.length);
    this.bytes = asBytes(bytes);
    this.kind = bytes[KIND_OFFSET];
  }

  /** A page is its own view, because a second object would be one more wait for memory on the way to a record. */
  get view(): DataView {
    return this;
  }

  static blank(number: number, kind: PageKind): Page {
    const page = new Page(number, Buffer.allocUnsafeSlow(PAGE_SIZE));
    page.clear(kind);
    return page;
  }

  /** Takes bytes from a store, once they prove to be that page. */
  static verified(number: number, bytes: Buffer | undefined): Page {
    verifyChecksum(number, bytes);
    const page = new Page(number, bytes);
    if (bytes.length !== PAGE_SIZE) throw corrupt(number, `it has ${bytes.length} bytes`);
    if (page.view.getUint32(NUMBER_OFFSET, true) !== number) throw corrupt(number, "it holds another page's bytes");
    return page;
  }

  clear(kind: PageKind): void {
    this.bytes.fill(0);
    this.view.setUint32(NUMBER_OFFSET, this.number, true);
    this.bytes[KIND_OFFSET] = kind;
    this.kind = kind;
  }

  restore(image: Uint8Array): void {
    this.bytes.set(image);
    this.kind = image[KIND_OFFSET];
  }
}

/** Holds for a page of any size, so that a later format can be told from damage. */
export function verifyChecksum(number: number, bytes: Buffer | undefined): asserts bytes is Buffer {
  if (bytes === undefined || bytes.length < PAGE_HEADER_SIZE) throw corrupt(number, 'it is missing');
  if (bytes.readUInt32LE(CHECKSUM_OFFSET) !== checksum.of(bytes)) throw corrupt(number, 'its checksum does not match');
}

/** The number that a page's bytes give themselves, unless their checksum fails. */
export function soundNumberOf(bytes: Buffer): number | undefined {
  return bytes.readUInt32LE(CHECKSUM_OFFSET) === checksum.of(bytes) ? bytes.readUInt32LE(NUMBER_OFFSET) : undefined;
}

/** Sets the checksum, as the last thing before a page goes to a store. */
export function seal(bytes: Buffer): Buffer {
  bytes.writeUInt32LE(checksum.of(bytes), CHECKSUM_OFFSET);
  return bytes;
}
