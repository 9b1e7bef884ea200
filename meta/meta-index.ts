import { corrupt } from '../storage/errors.js';
import { BLOB_LENGTH_OFFSET, type Blob, type Blobs, blobAt, setBlobAt } from '../storage/heap/blob.js';
import { HEADER_PAGE, Header } from '../storage/pager/header.js';
import { MAX_INTERNED_COUNT, MAX_LAYOUT_COUNT } from '../storage/record.js';
import { Admission, MAX_LAYOUT_FIELDS, MAX_LAYOUT_TEXT, SIGHTINGS_TO_INTERN, weightOf } from './admission.js';
import { type Packable, pack, unpackEach } from './codec.js';
import { hashNames, Layout } from './layout.js';

enum EntryKind {
  Layout = 1,
  Interned = 2,
}

/** What is known of a string that has no id. */
export enum Offer {
  Unknown = -2,
  /** It has been seen before, and may get one. */
  Repeated = -1,
}

/**
 * What documents share: layouts, found by the hash of their names, and interned strings, the short strings that recur.
 * Both are entries of one log in meta pages, and each kind is numbered from 0 in its order. This is that log, decoded.
 */
export class MetaIndex {
  readonly layouts: Layout[] = [];
  readonly strings: string[] = [];
  /** Changes whenever entries are taken back, which makes any remembered id worthless. */
  epoch = 0;
  private readonly layoutsByHash = new Map<number, Layout[]>();
  private readonly stringIds = new Map<string, number>();
  private readonly entries: { kind: EntryKind; end: number }[] = [];
  private readonly admission = new Admission();
  private weight = 0;
  private generation = 0;

  constructor(
    private readonly header: DataView,
    private readonly blobs: Blobs,
  ) {}

  get log(): Blob {
    return blobAt(this.header, Header.MetaIndex);
  }

  /** Two shapes may share a hash, so the names decide. */
  findLayout(names: readonly string[], hash: number = hashNames(names)): Layout | undefined {
    return this.layoutsByHash.get(hash)?.find((layout) => layout.hasNames(names));
  }

  /** The layout for distinct `names`, made now if they deserve one. Otherwise the object is stored as a dictionary. */
  layoutFor(names: readonly string[], isSuspect: boolean): Layout | undefined {
    const hash = hashNames(names);
    const known = this.findLayout(names, hash);
    if (known !== undefined) return known;
    if (this.layouts.length >= MAX_LAYOUT_COUNT || names.length > MAX_LAYOUT_FIELDS) return undefined;
    if (names.reduce((length, name) => length + name.length, 0) > MAX_LAYOUT_TEXT) return undefined;
    if (!this.admission.admitsLayout(names, hash, isSuspect, this.weight)) return undefined;
    this.append([EntryKind.Layout, hash, names]);
    return this.layouts.at(-1);
  }

  findString(text: string): number | undefined {
    return this.stringIds.get(text);
  }

  /** Notes a string that is no interned string yet, and returns its id if that made it one. */
  offerString(text: string): number | Offer {
    const sightings = this.strings.length < MAX_INTERNED_COUNT ? this.admission.sightString(text) : 0;
    if (sightings < SIGHTINGS_TO_INTERN) return sightings > 1 ? Offer.Repeated : Offer.Unknown;
    this.append([EntryKind.Interned, text]);
    return this.strings.length - 1;
  }

  /** The id for a common start of strings. Half of the ids are kept for whole strings, which save more. */
  internPrefix(text: string): number | undefined {
    if (!this.stringIds.has(text) && this.strings.length < MAX_INTERNED_COUNT / 2)
      this.append([EntryKind.Interned, text]);
    return this.stringIds.get(text);
  }

  /** Learns of the entries that others have committed. */
  catchUp(): void {
    this.forgetUndone();
    if (this.storedLength > this.loadedLength) this.decode(this.blobs.read(this.log, this.loadedLength));
  }

  /** Drops the entries that a rollback took out of the log, or all where compaction wrote a new one. Reads no page. */
  forgetUndone(): void {
    const generation = this.header.getUint32(Header.Generation, true);
    const keptLength = generation === this.generation ? this.storedLength : 0;
    this.generation = generation;
    this.forgetBeyond(keptLength);
  }

  forgetAll(): void {
    this.forgetBeyond(0);
  }

  private forgetBeyond(keptLength: number): void {
    while (this.loadedLength > keptLength) {
      this.epoch++;
      if (this.entries.pop()?.kind === EntryKind.Interned) this.stringIds.delete(this.strings.pop() as string);
      else this.forgetLastLayout();
    }
  }

  private get storedLength(): number {
    return this.header.getUint32(Header.MetaIndex + BLOB_LENGTH_OFFSET, true);
  }

  private get loadedLength(): number {
    return this.entries.at(-1)?.end ?? 0;
  }

  private append(entry: Packable): void {
    const bytes = pack(entry);
    setBlobAt(this.header, Header.MetaIndex, this.blobs.append(this.log, bytes));
    this.decode(bytes);
  }

  private decode(bytes: Buffer): void {
    const start = this.loadedLength;
    unpackEach(bytes, this.log.copies[0], (entry, end) => {
      const [kind, first, second] = entry as readonly Packable[];
      if (kind === EntryKind.Interned && typeof first === 'string') {
        const internedString = interned(first);
        this.stringIds.set(internedString, this.strings.push(internedString) - 1);
      } else if (kind === EntryKind.Layout && typeof first === 'number' && isNames(second)) {
        this.addLayout(new Layout(this.layouts.length, first, second.map(interned)));
      } else {
        throw corrupt(HEADER_PAGE, 'its meta index has an unknown entry');
      }
      this.entries.push({ kind, end: start + end });
    });
  }

  private addLayout(layout: Layout): void {
    this.layouts.push(layout);
    this.layoutsByHash.set(layout.hash, [...(this.layoutsByHash.get(layout.hash) ?? []), layout]);
    this.weight += weightOf(layout.names);
  }

  private forgetLastLayout(): void {
    const layout = this.layouts.pop() as Layout;
    const sharingHash = this.layoutsByHash.get(layout.hash) as Layout[];
    if (sharingHash.length > 1) sharingHash.pop();
    else this.layoutsByHash.delete(layout.hash);
    this.weight -= weightOf(layout.names);
  }
}

/** V8 keeps one copy of each property name, and compares two such copies by their address. */
export function interned(text: string): string {
  return Object.keys({ [text]: true })[0];
}

function isNames(value: Packable): value is readonly string[] {
  return Array.isArray(value) && value.every((name) => typeof name === 'string');
}
