import type { CollectionEntry } from '../../meta/catalog-entry.js';
import { BTree } from '../../storage/btree/btree.js';
import type { Auxiliary } from '../engine/auxiliary.js';
import type { Documents } from '../engine/documents.js';
import type { WriteHook } from '../engine/write-hook.js';
import { enforceReferences } from './constraints/references.js';
import type { IndexInfo } from './types.js';

interface TreeEntry {
  readonly name: string;
  readonly root: number;
}

/** A kind of index. Each index has a name and one B+tree, and can be built from the documents alone. */
export abstract class IndexKind<Entry extends TreeEntry = TreeEntry> implements Auxiliary {
  abstract indexesIn(collection: CollectionEntry): readonly Entry[];
  abstract hooks(documents: Documents, collection: CollectionEntry): WriteHook[];
  abstract infoOf(index: Entry): IndexInfo;
  /** Fills a new tree and enters it in the catalog. The root of `index` is not used. */
  abstract build(documents: Documents, index: Entry): void;
  /** Frees the tree and takes it out of the catalog. */
  abstract destroy(documents: Documents, index: Entry): void;
  /** Compares the tree with the documents. */
  abstract problemsOf(documents: Documents, index: Entry): Iterable<string>;

  readonly copy: Auxiliary['copy'] = (_source, collection, target, copying) => {
    for (const index of this.indexesIn(collection)) {
      copying.attempt(`The index ${JSON.stringify(index.name)}`, () => this.build(target, index));
    }
  };

  readonly check: Auxiliary['check'] = (documents, collection, checking) => {
    const { pager, space } = documents.session.volume;
    for (const index of this.indexesIn(collection)) {
      checking.attempt(() => {
        new BTree(pager, space, index.root).verify(checking.claimPage);
        return checking.documentsAreSound ? this.problemsOf(documents, index) : [];
      });
    }
  };

  readonly addStats: Auxiliary['addStats'] = (_volume, collection, stats) => {
    for (const { name } of this.indexesIn(collection)) stats.indexes.push(name);
  };

  drop(documents: Documents): void {
    for (const index of this.indexesIn(documents.create())) this.destroy(documents, index);
  }
}

/** The indexes of all kinds, which share one set of names. */
export function indexesOf(documents: Documents): { kind: IndexKind; index: TreeEntry }[] {
  return documents.auxiliaries.flatMap((kind) =>
    kind instanceof IndexKind ? kind.indexesIn(documents.create()).map((index) => ({ kind, index })) : [],
  );
}

export function listIndexes(documents: Documents): IndexInfo[] {
  documents.session.refresh();
  return indexesOf(documents).map(({ kind, index }) => kind.infoOf(index));
}

export function dropIndex(documents: Documents, name: unknown): boolean {
  if (typeof name !== 'string') throw new TypeError('The name of an index must be a string. indexes() lists them');
  return documents.session.write(() => {
    const found = indexesOf(documents).find(({ index }) => index.name === name);
    if (found === undefined) return false;
    const { expireAfterSeconds, primary } = found.kind.infoOf(found.index);
    // What has expired must not come back.
    if (expireAfterSeconds !== undefined) documents.expiry?.removeAll();
    found.kind.destroy(documents, found.index);
    // Without a key, references to the collection mean its oids.
    if (primary) enforceReferences(documents);
    return true;
  });
}
