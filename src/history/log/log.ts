// The stored history of one collection: a sequence of encoded changes, and an index of them by document.
//
// Invariants:
// - Sequences have no gaps. The changes above `floor` and up to `last` are kept, and all of them can be read.
// - A `ChangeLog` remembers nothing but its catalog entry, so it stays valid through rollbacks and others' commits.
//
// A change passes through three states:
// 1. In the tail (head.ts). So most small writes change no page that they would not change without history.
// 2. In the B+tree, with an index entry. A full tail moves there at once, and a long change goes there directly.
// 3. Trimmed. Every write raises `floor` as far as the limits say, which hides the change. Its keys are purged from
//    the tree later, a bounded number at a time, and faster than new keys arrive.

import type { HistoryEntry } from '../../../meta/catalog-entry.js';
import type { Volume } from '../../../meta/volume.js';
import { BTree } from '../../../storage/btree/btree.js';
import { corrupt } from '../../../storage/errors.js';
import { PageKind } from '../../../storage/page.js';
import { clock } from '../../../storage/platform/index.js';
import { ChangeDecoder } from './decoder.js';
import { type Moment, oidAt } from './encoding.js';
import { HistoryHead } from './head.js';
import { FRAGMENT_SIZE, KeyKind, keyOf, parseKey } from './keys.js';
import { Notes } from './notes.js';

/** Each write helps to purge once this many trimmed changes wait. Fewer are left for the next move of the tail. */
const MAX_UNPURGED = 1024;
const PURGED_AT_EACH_WRITE = 32;
/** Keys are copied out of the tree before they are deleted, this many at a time. */
const PURGE_BATCH = 256;

export class ChangeLog {
  readonly head: HistoryHead;
  readonly tree: BTree;
  readonly notes: Notes;

  constructor(
    private readonly volume: Volume,
    readonly entry: HistoryEntry,
  ) {
    this.head = new HistoryHead(volume.pager, entry.head);
    this.tree = new BTree(volume.pager, volume.space, entry.root);
    this.notes = new Notes(this.tree);
  }

  /** An empty log whose first change gets the sequence after `floor`. */
  static create(volume: Volume, floor: number, limits: Pick<HistoryEntry, 'maxChanges' | 'maxAgeSeconds'>): ChangeLog {
    const { pager, space } = volume;
    const head = space.allocatePage(PageKind.HistoryHead).number;
    const log = new ChangeLog(volume, { ...limits, head, root: BTree.create(pager, space).root });
    log.head.floor = floor;
    log.head.purged = floor;
    log.head.clearTail(floor);
    return log;
  }

  get last(): number {
    return this.head.last;
  }

  get floor(): number {
    return this.head.floor;
  }

  /** The moment of the newest change that is no longer kept. Its transaction is 0 if none is known. */
  get trimmed(): Moment {
    const { floor } = this;
    const isStored = floor > this.head.purged && this.fragment(floor, 0) !== undefined;
    return isStored ? this.open(floor).origin : this.notes.trimmed;
  }

  /** Opens a change that is kept. */
  open(sequence: number, roundsBigInts = false): ChangeDecoder {
    let number = 0;
    const page = sequence > this.head.beforeTail ? this.entry.head : this.entry.root;
    return new ChangeDecoder(() => this.fragment(sequence, number++), page, sequence, roundsBigInts);
  }

  /** A part of a change, or `undefined` past its end. It is valid until the log is next changed. */
  fragment(sequence: number, number: number): Buffer | undefined {
    if (sequence <= this.head.beforeTail) return this.fragmentInTree(sequence, number);
    if (number > 0) return undefined;
    let found: Buffer | undefined;
    this.head.scanTail((current, bytes, start, end) => {
      if (current === sequence) found = bytes.subarray(start, end);
      return found === undefined;
    });
    return found;
  }

  fragmentInTree(sequence: number, number: number): Buffer | undefined {
    let found: Buffer | undefined;
    this.tree.scan(keyOf(KeyKind.Fragment, sequence, number), false, (bytes, start, end) => {
      const { kind, major, minor, contentStart } = parseKey(bytes, start);
      if (kind === KeyKind.Fragment && major === sequence && minor === number) {
        found = Buffer.from(bytes.buffer, bytes.byteOffset + contentStart, Math.max(0, end - contentStart));
      }
      return false;
    });
    return found;
  }

  /** The first `limit` sequences above `after` at which a document changed. `after` is not below the floor. */
  sequencesOf(oid: number, after: number, limit: number = Number.POSITIVE_INFINITY): number[] {
    const sequences: number[] = [];
    this.tree.scan(keyOf(KeyKind.ByOid, oid, after + 1), false, (bytes, start) => {
      const { kind, major, minor } = parseKey(bytes, start);
      return kind === KeyKind.ByOid && major === oid && sequences.push(minor) < limit;
    });
    this.head.scanTail((sequence, bytes, start) => {
      if (sequences.length >= limit) return false;
      if (sequence > after && oidAt(bytes, start) === oid) sequences.push(sequence);
      return true;
    });
    return sequences;
  }

  /** The sequences above `after` and below `before` at which a document changed, up to `limit` from the newest back. */
  newestSequencesOf(oid: number, after: number, before: number, limit: number): number[] {
    const inTail = this.sequencesOf(oid, Math.max(after, this.head.beforeTail));
    const sequences = inTail.filter((sequence) => sequence < before).reverse();
    this.tree.scan(keyOf(KeyKind.ByOid, oid, before), true, (bytes, start) => {
      const { kind, major, minor } = parseKey(bytes, start);
      if (kind !== KeyKind.ByOid || major !== oid || minor <= after) return false;
      return minor >= before || sequences.push(minor) < limit;
    });
    return sequences.slice(0, limit);
  }

  /** Puts a change of one fragment in the place of one that is kept. */
  replace(sequence: number, change: Buffer): void {
    if (sequence > this.head.beforeTail) this.moveTailToTree();
    for (let number = 0, old = this.fragmentInTree(sequence, 0); old; old = this.fragmentInTree(sequence, ++number)) {
      this.tree.delete(keyOf(KeyKind.Fragment, sequence, number, old));
    }
    this.tree.insert(keyOf(KeyKind.Fragment, sequence, 0, change));
  }

  /** Stores a leading fragment of the coming change, which is too long to wait in memory. */
  stageFragment(number: number, content: Uint8Array): void {
    this.tree.insert(keyOf(KeyKind.Fragment, this.last + 1, number, content));
  }

  unstageFragment(number: number): void {
    const sequence = this.last + 1;
    this.tree.delete(keyOf(KeyKind.Fragment, sequence, number, this.fragmentInTree(sequence, number)));
  }

  /** Adds a change, which consists of `stagedCount` staged fragments and then `rest`. */
  append(oid: number, rest: Buffer, stagedCount: number, trims: boolean): void {
    const { head } = this;
    const sequence = this.last + 1;
    const isShort = stagedCount === 0 && rest.length <= FRAGMENT_SIZE;
    let storedCount = 0;
    if (!isShort) {
      let number = stagedCount;
      for (let start = 0; start < rest.length; start += FRAGMENT_SIZE) {
        this.stageFragment(number++, rest.subarray(start, start + FRAGMENT_SIZE));
      }
      this.tree.insert(keyOf(KeyKind.ByOid, oid, sequence));
      storedCount = number + this.moveTailToTree();
      head.clearTail(sequence);
    } else if (!head.append(rest)) {
      storedCount = this.moveTailToTree();
      head.append(rest);
    }
    if (trims) this.raiseFloor();
    const unpurged = Math.min(this.floor, head.beforeTail) - head.purged;
    if (storedCount > 0 || unpurged > MAX_UNPURGED) this.purge(2 * storedCount + PURGED_AT_EACH_WRITE);
  }

  /** Applies the limits, and erases all trimmed changes at once. */
  trimAll(): void {
    this.raiseFloor();
    if (this.floor === this.head.purged) return;
    this.moveTailToTree();
    this.purge(Number.POSITIVE_INFINITY);
  }

  /** Frees every page. */
  destroy(): void {
    this.head.releaseBuffer();
    this.tree.destroy();
    this.volume.space.freePage(this.entry.head);
  }

  /** Returns the number of changes that the tail had. */
  private moveTailToTree(): number {
    const { floor } = this;
    if (floor > this.head.beforeTail) this.notes.trimmed = this.trimmed;
    const keys: Buffer[] = [];
    let count = 0;
    this.head.scanTail((sequence, bytes, start, end) => {
      count++;
      if (sequence <= floor) return true;
      keys.push(keyOf(KeyKind.Fragment, sequence, 0, bytes.subarray(start, end)));
      keys.push(keyOf(KeyKind.ByOid, oidAt(bytes, start), sequence));
      return true;
    });
    // In key order, each leaf is visited once.
    for (const key of keys.sort(Buffer.compare)) this.tree.insert(key);
    this.head.clearTail(this.last);
    return count;
  }

  private raiseFloor(): void {
    const { maxChanges, maxAgeSeconds } = this.entry;
    const { last, floor: before } = this;
    let floor = maxChanges === undefined ? before : Math.max(before, last - maxChanges);
    if (maxAgeSeconds !== undefined) floor = this.lastBefore(clock.wallTime() - maxAgeSeconds * 1000, floor);
    if (floor > before) this.head.floor = floor;
  }

  /** The last change above `floor` that is older than `time`, or else `floor`. The search is exponential. */
  private lastBefore(time: number, floor: number): number {
    const { last } = this;
    const isOlder = (sequence: number): boolean => sequence <= last && this.open(sequence).time < time;
    let found = floor;
    let step = 1;
    for (; isOlder(found + step); step *= 2) found += step;
    for (step /= 2; step >= 1; step /= 2) if (isOlder(found + step)) found += step;
    return found;
  }

  /** Deletes up to `budget` fragments of trimmed changes from the tree, with their index entries. */
  private purge(budget: number): void {
    const { tree, head } = this;
    const { floor, trimmed } = this;
    const end = Math.min(floor, head.beforeTail);
    if (trimmed.transaction > 0) {
      this.notes.trimmed = trimmed;
      this.notes.purge(floor < this.last ? this.open(floor + 1).origin.transaction : trimmed.transaction + 1, budget);
    }
    for (let left = budget; left > 0; left -= PURGE_BATCH) {
      const keys: Buffer[] = [];
      let count = 0;
      let purged = end;
      tree.scan(undefined, false, (bytes, start, keyEnd) => {
        const { kind, major: sequence, minor: number, contentStart } = parseKey(bytes, start);
        if (kind !== KeyKind.Fragment || sequence > end) return false;
        if (count++ === Math.min(left, PURGE_BATCH)) {
          purged = sequence - 1;
          return false;
        }
        keys.push(Buffer.from(bytes.subarray(start, keyEnd)));
        if (number === 0) keys.push(keyOf(KeyKind.ByOid, oidAt(bytes, contentStart), sequence));
        return true;
      });
      for (const key of keys.sort(Buffer.compare)) {
        if (!tree.delete(key)) throw corrupt(tree.root, 'the history under it lacks an index entry');
      }
      head.purged = purged;
      if (purged === end) return;
    }
  }
}
