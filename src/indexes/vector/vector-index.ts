// A vector index is a set of *lists*, each with a centre and the codes of the vectors near it. A list that grows too long
// is split, so the centres follow the data without any training. docs/internals/format.md has the keys.
import type { OtherIndexEntry } from '../../../meta/catalog-entry.js';
import { BTree } from '../../../storage/btree/btree.js';
import { viewOf } from '../../../storage/bytes.js';
import { corrupt, type PagechainError } from '../../../storage/errors.js';
import { crc32 } from '../../../storage/platform/index.js';
import type { Documents } from '../../engine/documents.js';
import { FLOATS } from '../../extended/bytes.js';
import { parseIndexPaths } from '../rows/stored-index.js';
import type { VectorSettings } from '../types.js';
import { distancesTo, type List, positionOfLeast } from './centres.js';
import { clustersOf, type Member } from './clusters.js';
import { PAGE, sharedKernel } from './kernel.js';
import { Quantizer } from './quantizer.js';
import { VectorReader } from './reader.js';

export const MAX_LIST_LENGTH = 2048;

/** A key starts with four bytes, which are its section plus the id of its list. */
const Section = { Stamp: 0, Centres: 0x1000000, Codes: 0x2000000 } as const;
const HEAD_SIZE = 4;
/** What a key takes in memory beside its code. */
const KEY_WEIGHT = 128;

/** Each handle has catalog entries of its own, and a changed index gets a new one. */
const opened = new WeakMap<OtherIndexEntry, VectorIndex>();

export function settingsOf({ settings }: OtherIndexEntry): VectorSettings {
  return JSON.parse(settings) as VectorSettings;
}

export class VectorIndex {
  readonly tree: BTree;
  readonly reader: VectorReader;
  readonly quantizer: Quantizer;
  private readonly code: Uint8Array;
  private readonly point: Float32Array;
  private known: { stamp: number; lists: readonly List[] } | undefined = undefined;

  private constructor(
    private readonly documents: Documents,
    entry: OtherIndexEntry,
  ) {
    const { volume, builder } = documents.session;
    const settings = settingsOf(entry);
    this.tree = new BTree(volume.pager, volume.space, entry.root);
    this.reader = new VectorReader(builder, parseIndexPaths(entry.paths)[0], settings);
    this.quantizer = new Quantizer(settings.dimensions, settings.metric);
    this.code = new Uint8Array(this.quantizer.codeSize);
    this.point = new Float32Array(this.quantizer.width);
  }

  static of(documents: Documents, entry: OtherIndexEntry): VectorIndex {
    let index = opened.get(entry);
    // A renamed collection keeps its entries.
    if (index?.documents !== documents) {
      index = new VectorIndex(documents, entry);
      opened.set(entry, index);
    }
    return index;
  }

  /** The stamp changes with the centres, so it tells of rollbacks and of other handles' commits. */
  get lists(): readonly List[] {
    const stamp = this.stamp ?? 0;
    if (this.known?.stamp !== stamp) this.known = { stamp, lists: this.readLists() };
    return this.known.lists;
  }

  /** The number of vectors. */
  get count(): number {
    return this.tree.count(keyOf(Section.Codes));
  }

  add(oid: number, vector: Float32Array): void {
    const point = this.quantizer.pointOf(vector, this.point);
    const list = this.listFor(point);
    this.store(list, [this.keyFor(list, oid, point)]);
  }

  /** Adds every document. The codes are stored list by list, because keys that come in order fill their pages. */
  addAll(onDocument: () => void): void {
    const pending = new Map<List, Uint8Array[]>();
    const flush = (list: List): void => {
      this.store(list, pending.get(list) ?? []);
      pending.delete(list);
    };
    let count = 0;
    this.documents.stored?.each((oid, root) => {
      const vector = this.reader.read(root, oid);
      if (vector !== undefined) {
        const point = this.quantizer.pointOf(vector, this.point);
        const list = this.listFor(point);
        const keys = pending.get(list) ?? [];
        pending.set(list, keys);
        if (keys.push(this.keyFor(list, oid, point)) > MAX_LIST_LENGTH) flush(list);
        if (++count * (this.code.length + KEY_WEIGHT) > this.documents.session.settings.workMemory) {
          this.lists.forEach(flush);
          count = 0;
        }
      }
      onDocument();
    });
    this.lists.forEach(flush);
  }

  /** No key leads from an oid to its list, as that is nearly always among the first few by distance. */
  remove(oid: number, vector: Float32Array): void {
    const { lists } = this;
    const distances = distancesTo(this.quantizer.pointOf(vector, this.point), lists);
    for (let tries = 0; tries < lists.length; tries++) {
      const at = positionOfLeast(distances);
      if (this.deleteKey(keyOf(Section.Codes + lists[at].id, oid))) {
        if (this.lengthOf(lists[at]) === 0) this.dropList(lists[at]);
        return;
      }
      distances[at] = Number.POSITIVE_INFINITY;
    }
    throw this.damaged(`lacks document ${oid}`);
  }

  addList(centre: Float32Array): List {
    const { lists } = this;
    const gap = lists.findIndex(({ id }, at) => id !== at);
    const list = { id: gap < 0 ? lists.length : gap, centre };
    const key = Buffer.concat([keyOf(Section.Centres + list.id), FLOATS.encode(centre)]);
    this.tree.insert(key);
    this.restamp(key, lists.toSpliced(list.id, 0, list));
    return list;
  }

  /** Gives each oid of a list with the address of its code in the shared kernel. Returns their number. */
  eachCode({ id }: List, visit: (oid: number, code: number) => void): number {
    const { bytes: memory, view } = sharedKernel();
    const head = Section.Codes + id;
    const codeSize = this.code.length;
    let loaded: Uint8Array | undefined;
    let count = 0;
    this.tree.scan(keyOf(head), false, (bytes, start, end) => {
      const code = start + HEAD_SIZE + 1 + bytes[start + HEAD_SIZE];
      if (end - code !== codeSize) throw this.damaged('has a malformed code');
      // Copying a whole page costs less than copying a few of its keys one by one.
      if (bytes !== loaded) memory.set(bytes, PAGE);
      loaded = bytes;
      if (view.getUint32(PAGE + start) !== head) return false;
      let oid = 0;
      for (let at = start + HEAD_SIZE + 1; at < code; at++) oid = oid * 256 + bytes[at];
      visit(oid, PAGE + code);
      count++;
      return true;
    });
    return count;
  }

  /** The point of a stored document, expired or not. */
  pointOf(oid: number): Float32Array | undefined {
    const root = this.documents.openStored(oid);
    const vector = root && this.reader.read(root, oid);
    return vector && this.quantizer.pointOf(vector);
  }

  keyFor({ id, centre }: List, oid: number, point: Float32Array): Uint8Array {
    this.quantizer.encode(point, centre, this.code);
    return Buffer.concat([keyOf(Section.Codes + id, oid), this.code]);
  }

  strayOid(oid: number): PagechainError {
    return this.damaged(`has document ${oid}, which has no vector`);
  }

  readLists(): List[] {
    const lists: List[] = [];
    this.tree.scan(keyOf(Section.Centres), false, (bytes, start, end) => {
      if (bytes[start] !== Section.Centres >>> 24) return false;
      const centre = FLOATS.decode(bytes.subarray(start + HEAD_SIZE, end)) as Float32Array | undefined;
      if (centre?.length !== this.quantizer.width) throw this.damaged('has a malformed centre');
      lists.push({ id: viewOf(bytes).getUint32(start) - Section.Centres, centre });
      return true;
    });
    return lists;
  }

  private get stamp(): number | undefined {
    return this.tree.first(keyOf(Section.Stamp), (bytes, start, end) =>
      bytes.subarray(start + HEAD_SIZE + 1, end).reduce((stamp, byte) => stamp * 256 + byte, 0),
    );
  }

  private damaged(problem: string): PagechainError {
    return corrupt(this.tree.root, `the vector index under it ${problem}`);
  }

  private lengthOf({ id }: List): number {
    return this.tree.count(keyOf(Section.Codes + id), keyOf(Section.Codes + id + 1));
  }

  private listFor(point: Float32Array): List {
    const { lists } = this;
    return lists[positionOfLeast(distancesTo(point, lists))] ?? this.addList(point.slice());
  }

  private store(list: List, keys: readonly Uint8Array[]): void {
    for (const key of keys) this.tree.insert(key);
    if (this.lengthOf(list) > MAX_LIST_LENGTH) this.split(list);
  }

  private split(old: List): void {
    const members: Member[] = [];
    this.eachCode(old, (oid) => {
      const point = this.pointOf(oid);
      if (point === undefined) throw this.strayOid(oid);
      members.push({ oid, point });
    });
    for (const { oid } of members) this.deleteKey(keyOf(Section.Codes + old.id, oid));
    this.dropList(old);
    const clusters = clustersOf(members, MAX_LIST_LENGTH);
    const added = clusters.map(({ centre }) => this.addList(centre));
    const { lists } = this;
    for (const [at, cluster] of clusters.entries()) {
      const own = lists.indexOf(added[at]);
      // Keys that come in order fill their pages.
      for (const { oid, point } of cluster.members.toSorted((left, right) => left.oid - right.oid)) {
        const distances = distancesTo(point, lists);
        const nearest = lists[positionOfLeast(distances)];
        // A member may move to an older list that has room. Moving it to the other half could undo the cut.
        const moves =
          !added.includes(nearest) &&
          distances[lists.indexOf(nearest)] < distances[own] &&
          this.lengthOf(nearest) < MAX_LIST_LENGTH;
        this.tree.insert(this.keyFor(moves ? nearest : added[at], oid, point));
      }
    }
  }

  private dropList({ id }: List): void {
    const others = this.lists.filter((list) => list.id !== id);
    const head = keyOf(Section.Centres + id);
    this.deleteKey(head);
    this.restamp(head, others);
  }

  private restamp(change: Uint8Array, lists: readonly List[]): void {
    const stamp = crc32(change, this.stamp ?? 0);
    this.deleteKey(keyOf(Section.Stamp));
    this.tree.insert(keyOf(Section.Stamp, stamp));
    this.known = { stamp, lists };
  }

  private deleteKey(prefix: Uint8Array): boolean {
    const key = this.tree.first(prefix, (bytes, start, end) => Buffer.from(bytes.subarray(start, end)));
    return key !== undefined && this.tree.delete(key);
  }
}

/** The number is written as a count of bytes and then those bytes, so keys sort by it. */
function keyOf(head: number, number?: number): Uint8Array {
  const digits: number[] = [];
  for (let rest = number ?? 0; rest > 0; rest = Math.floor(rest / 256)) digits.unshift(rest % 256);
  const key = Buffer.from(number === undefined ? [0, 0, 0, 0] : [0, 0, 0, 0, digits.length, ...digits]);
  key.writeUInt32BE(head);
  return key;
}
