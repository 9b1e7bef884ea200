// What becomes of the documents that refer to one that is deleted. The work waits for the end of the write call, when no
// document is being read or edited, and goes on round by round. So a cascade of any length needs no stack, and a circle
// ends when its documents have gone.

import { corrupt, PagechainError } from '../../../storage/errors.js';
import type { ChainNode, ChainTree } from '../../chain/edit/tree.js';
import type { Auxiliary } from '../../engine/auxiliary.js';
import type { Session } from '../../engine/session.js';
import type { WorkSpace } from '../../engine/work-space.js';
import type { WriteBuffer } from '../../engine/write-buffers.js';
import type { WriteHook } from '../../engine/write-hook.js';
import { IGNORE_EDITS } from '../../engine/write-hook.js';
import { excerpt } from '../../json/value/scalar.js';
import type { Token } from '../../pointer/token.js';
import { Spool } from '../../spill/spool.js';
import { Rank } from '../../values/order.js';
import { shownValue } from '../../values/shown.js';
import { ABOVE_ALL, rankStart, valueKey } from '../keys/key.js';
import { type KeyRange, StoredIndex, startingWith } from '../rows/stored-index.js';
import { primaryKeyOf } from './primary-key.js';
import { documentsNamed, enforceReferences, type ReferenceEntry, referencesIn, referencesTo } from './references.js';

/** An index cannot be read while it changes, so oids are gathered this many at a time. */
const BATCH_SIZE = 4096;
/** Leaves out null, and MinKey below it. */
const ALL_KEYS: KeyRange = { low: rankStart(Rank.Null + 1), high: ABOVE_ALL, isPoint: false };

/** The references that have lost their target. Without a key, the whole collection has gone. */
type Orphans = [collection: string, indexName: string, key?: unknown];

const running = new WeakMap<Session, Cascade>();

class Cascade implements WriteBuffer {
  readonly waitsForEnd = true;
  private readonly space: WorkSpace;
  private nextRound: Spool<Orphans> | undefined = undefined;

  private constructor(private readonly session: Session) {
    this.space = session.workSpace();
  }

  static of(session: Session): Cascade {
    return running.get(session) ?? session.writeBuffers.get(Cascade, () => new Cascade(session));
  }

  add(orphans: Orphans): void {
    this.nextRound ??= new Spool(this.space);
    this.nextRound.add(orphans);
  }

  flush(): void {
    // A reference restricts only if its document has outlived all cascades.
    const restricting = new Spool<Orphans>(this.space);
    running.set(this.session, this);
    try {
      for (let round = this.nextRound; round !== undefined; round = this.nextRound) {
        this.nextRound = undefined;
        for (const orphans of round) if (!this.settle(orphans, false)) restricting.add(orphans);
        round.close();
      }
    } finally {
      running.delete(this.session);
    }
    try {
      for (const orphans of restricting) this.settle(orphans, true);
    } finally {
      this.space.close();
    }
  }

  /** Returns false if a reference restricts. In the last pass it throws then. */
  private settle([collection, indexName, key]: Orphans, isLast: boolean): boolean {
    const { session } = this;
    const documents = documentsNamed(session, collection);
    const index = referencesIn(documents.entry).find(({ name }) => name === indexName);
    if (index === undefined) return true;
    const { onDelete } = index.reference;
    const { tokens } = StoredIndex.of(session.volume, index).paths[0];
    const range = key === undefined ? ALL_KEYS : startingWith(valueKey(key));
    for (let oids = oidsIn(session, index, range); oids.length > 0; oids = oidsIn(session, index, range)) {
      for (const oid of oids) {
        if (onDelete === 'cascade' || documents.addressOf(oid) === 0) documents.deleteStored(oid);
        else if (onDelete === 'unset') documents.edit(oid, (tree) => unset(tree, tokens, range, index, oid));
        else if (!isLast) return false;
        else if (session.current?.step !== undefined) return !!session.current.step.touched.add(collection);
        else throw restricted(collection, index, key, oid);
      }
    }
    return true;
  }
}

function oidsIn(session: Session, index: ReferenceEntry, range: KeyRange, limit = BATCH_SIZE): number[] {
  session.writeBuffers.flushOne(index.root);
  const oids = new Set<number>();
  StoredIndex.of(session.volume, index).eachOid(range, (oid) => oids.add(oid).size < limit);
  return [...oids];
}

function restricted(collection: string, index: ReferenceEntry, key: unknown, oid: number): PagechainError {
  const target = `${key === undefined ? '' : `${shownValue(key)} in `}the collection ${excerpt(index.reference.collection)}`;
  const message = `Document ${oid} of ${excerpt(collection)} still refers to ${target}. Delete or change it first, or give its index onDelete: 'cascade'`;
  return new PagechainError('REFERENCE_VIOLATION', message, {
    oid,
    indexName: index.name,
    ...(key !== undefined && { key }),
  });
}

/** Removes the fields and elements at a path whose keys lie in the range. */
function unset(
  tree: ChainTree,
  tokens: readonly Token[],
  { low, high }: KeyRange,
  index: ReferenceEntry,
  oid: number,
): void {
  const isOrphan = (node: ChainNode): boolean => {
    const key = valueKey(tree.read(node));
    return key >= low && key < high;
  };
  // An edit makes earlier nodes invalid, so places are gathered first and removed from the last one back.
  const places: (string | number)[][] = [];
  const visit = (node: ChainNode | undefined, path: (string | number)[], depth: number): void => {
    if (node === undefined) return;
    const token: Token | undefined = tokens[depth];
    if (tree.kind(node) !== 'array') {
      if (token === undefined && isOrphan(node)) places.push(path);
      else if (token !== undefined && tree.kind(node) === 'object')
        visit(tree.member(node, token.name), [...path, token.name], depth + 1);
    } else if (token?.index !== undefined && token.index < tree.length(node)) {
      visit(tree.element(node, token.index), [...path, token.index], depth + 1);
    } else {
      for (let at = 0, length = tree.length(node); at < length; at++) {
        const element = tree.element(node, at) as ChainNode;
        if (tree.kind(element) !== 'array') visit(element, [...path, at], depth);
      }
    }
  };
  visit(tree.root(), [], 0);
  if (places.length === 0)
    throw corrupt(index.root, `the index under it has an entry for document ${oid} that does not belong`);
  for (const place of places.reverse()) {
    const parent = tree.nodeAt(place.slice(0, -1)) as ChainNode;
    const last = place[place.length - 1];
    if (typeof last === 'number') tree.removeElement(parent, last);
    else tree.removeMember(parent, last);
  }
}

/** What a collection keeps because others refer to it. */
export const REFERRERS: Auxiliary = {
  hooks(documents): WriteHook[] {
    const { session, name } = documents;
    const primaryKey = primaryKeyOf(documents);
    let epoch = -1;
    let references: ReturnType<typeof referencesTo> = [];
    const removing: WriteHook['removing'] = (oid, root) => {
      // The indexes lie in the entries of other collections, which change without this one.
      if (epoch !== session.volume.catalog.epoch) references = referencesTo(session, name);
      epoch = session.volume.catalog.epoch;
      const key = primaryKey === undefined ? oid : primaryKey.read(root);
      const range = startingWith(valueKey(key));
      for (const { from, index } of references) {
        if (oidsIn(session, index, range, 1).length > 0) Cascade.of(session).add([from, index.name, key]);
      }
    };
    return [{ added() {}, removing, editing: () => IGNORE_EDITS }];
  },
  // The indexes that refer to it enter themselves when they are copied, and are checked with their own collections.
  copy() {},
  check() {},
  addStats() {},
  enforce: enforceReferences,
  drop({ session, name }) {
    for (const { from, index } of referencesTo(session, name))
      if (from !== name) Cascade.of(session).add([from, index.name]);
    session.writeBuffers.flush();
  },
};
