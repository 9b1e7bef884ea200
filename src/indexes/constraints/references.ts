// An index with `references` holds values that name documents of another collection, or of its own. This file checks
// that they do. cascade.ts has what happens when such a document goes.

import type { CollectionEntry, IndexEntry } from '../../../meta/catalog-entry.js';
import { PagechainError } from '../../../storage/errors.js';
import { Documents } from '../../engine/documents.js';
import type { Session } from '../../engine/session.js';
import type { WriteBuffer } from '../../engine/write-buffers.js';
import { withBson } from '../../extended/bson-mode.js';
import { bytesOf } from '../../extended/key-parts.js';
import { excerpt } from '../../json/value/scalar.js';
import { Spool } from '../../spill/spool.js';
import { compareValues, Rank, rankOf } from '../../values/order.js';
import { shownValue } from '../../values/shown.js';
import { oidKey } from '../keys/key.js';
import { Rows } from '../rows/rows.js';
import { parseIndexPaths, StoredIndex } from '../rows/stored-index.js';
import { keyIndexOf } from './primary-key.js';

export type ReferenceEntry = IndexEntry & { readonly reference: NonNullable<IndexEntry['reference']> };

const reached = new WeakMap<Session, Map<string, Documents>>();

/** Keeps the collections that references lead to or from, with their compiled hooks. */
export function documentsNamed(session: Session, name: string): Documents {
  const byName = reached.get(session) ?? new Map<string, Documents>();
  const documents = byName.get(name) ?? new Documents(session, name);
  reached.set(session, byName.set(name, documents));
  return documents;
}

export function referencesIn(entry: CollectionEntry | undefined): ReferenceEntry[] {
  return entry?.indexes.filter((index): index is ReferenceEntry => index.reference !== null) ?? [];
}

/** The indexes that refer to a collection, each with the name of its own. */
export function referencesTo({ volume }: Session, name: string): { from: string; index: ReferenceEntry }[] {
  return (volume.catalog.find(name)?.referrers ?? []).flatMap((from) =>
    referencesIn(volume.catalog.find(from)).flatMap((index) =>
      index.reference.collection === name ? { from, index } : [],
    ),
  );
}

/** Enters a collection among the referrers of another, which need not exist yet. */
export function noteReferrer({ session, name: from }: Documents, name: string): void {
  const { catalog } = session.volume;
  const entry = catalog.find(name) ?? { ...documentsNamed(session, name).create(), isDropped: true };
  if (!entry.referrers.includes(from)) catalog.put({ ...entry, referrers: [...entry.referrers, from] });
}

/** Whether a value is null, or names a document of `target` that has not expired. */
function isSatisfied(target: Documents, value: unknown): boolean {
  if (value === null || value === undefined) return true;
  const { key } = target;
  if (key !== undefined) return withBson(() => key.oidOf(value)) !== 0;
  const isNumber = rankOf(value) === Rank.Number && compareValues(value, Number(value)) === 0;
  return isNumber && target.addressOf(Number(value)) !== 0;
}

function dangling(subject: string, index: ReferenceEntry, key: unknown, oid: number | undefined): PagechainError {
  const [{ id: pointer }] = parseIndexPaths(index.paths);
  const message = `${subject} refers to ${shownValue(key)} at ${excerpt(index.paths[0])}, but the collection ${excerpt(index.reference.collection)} has no such document. Insert that first, or correct the value`;
  return new PagechainError('REFERENCE_VIOLATION', message, {
    pointer,
    indexName: index.name,
    key,
    ...(oid && { oid }),
  });
}

/** References within one collection that led nowhere when they were written. The same call may still bring their targets. */
class Awaited implements WriteBuffer {
  readonly waitsForEnd = true;
  readonly rows: Spool<[oid: number, key: string, value: unknown]>;

  constructor(
    private readonly documents: Documents,
    private readonly index: ReferenceEntry,
  ) {
    this.rows = new Spool(documents.session.workSpace());
  }

  flush(): void {
    const { documents, index } = this;
    const { tree } = StoredIndex.of(documents.session.volume, index);
    documents.session.writeBuffers.flushOne(index.root);
    try {
      for (const [oid, key, value] of this.rows) {
        const isStillThere = tree.has(bytesOf(key + oidKey(oid)));
        if (isStillThere && !isSatisfied(documents, value)) throw dangling('A document', index, value, undefined);
      }
    } finally {
      this.rows.close();
    }
  }
}

/** What `IndexUpdater` calls for each new row of the index. */
export function referenceCheckOf(
  documents: Documents,
  entry: IndexEntry,
): ((oid: number, key: string, value: unknown) => void) | undefined {
  if (entry.reference === null) return undefined;
  const index = entry as ReferenceEntry;
  const { session } = documents;
  const target = documentsNamed(session, index.reference.collection);
  return (oid, key, value) => {
    if (session.current?.step !== undefined || isSatisfied(target, value)) return;
    if (target.name !== documents.name) throw dangling('The document', index, value, undefined);
    session.writeBuffers.get(index, () => new Awaited(documents, index)).rows.add([oid, key, value]);
  };
}

/** The first reference of an index that leads nowhere. One to an expired document counts until that is removed. */
export function firstDangling(documents: Documents, index: ReferenceEntry): PagechainError | undefined {
  const { session } = documents;
  const target = documentsNamed(session, index.reference.collection);
  const keyEntry = keyIndexOf(target);
  const keys = keyEntry && StoredIndex.of(session.volume, keyEntry);
  const isStored = (value: unknown): boolean =>
    keys === undefined
      ? typeof value === 'number' && target.openStored(value) !== undefined
      : keys.firstOidWith([value]) !== undefined;
  const rows = new Rows(StoredIndex.of(session.volume, index), session.builder, undefined);
  let error: PagechainError | undefined;
  documents.stored?.each((oid, root) => {
    for (const [, [value]] of rows.of(root, oid)) {
      if (!isSatisfied(target, value) && !isStored(value))
        error ??= dangling(`Document ${oid} of ${excerpt(documents.name)}`, index, value, oid);
    }
    return error === undefined;
  });
  return error;
}

/** Throws for the first reference from a collection, or to it, that leads nowhere. */
export function enforceReferences(documents: Documents): void {
  const { session, name, entry } = documents;
  if (session.current?.step !== undefined) {
    session.current.step.touched.add(name);
    return;
  }
  const own = referencesIn(entry).map((index) => ({ from: name, index }));
  for (const { from, index } of [...own, ...referencesTo(session, name).filter((other) => other.from !== name)]) {
    const error = firstDangling(documentsNamed(session, from), index);
    if (error !== undefined) throw error;
  }
}

/** Nothing can stop a document from expiring, so no chain of cascades from there may end at a reference that restricts. */
export function checkExpiryCanProceed(session: Session): void {
  const expiring = session.volume.catalog
    .all()
    .filter(({ indexes }) => indexes.some((index) => index.expireAfterSeconds !== null));
  const names = new Set(expiring.map(({ name }) => name));
  for (const name of names) {
    for (const { from, index } of referencesTo(session, name)) {
      if (index.reference.onDelete === 'cascade') names.add(from);
      if (index.reference.onDelete !== 'restrict') continue;
      const message = `Documents of ${excerpt(name)} would be removed by expiry, which the reference ${excerpt(index.name)} of ${excerpt(from)} cannot prevent. Give it onDelete: 'cascade' or 'unset'`;
      throw new PagechainError('INVALID_VALUE', message, { indexName: index.name });
    }
  }
}
