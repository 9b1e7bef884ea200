import type { ChainTree } from '../chain/edit/tree.js';

/** Names a document by its oid, or by its key if the collection has one. */
export type DocumentId = number | { readonly key: unknown };

/** The key of a collection. Its rules are enforced by write hooks. */
export interface Key {
  /** The oid of the document that has the key, or 0. */
  oidOf(key: unknown): number;
  /** Puts a new key first in a plain object that lacks one, if the collection generates keys. */
  added(value: unknown): unknown;
  /** The same for a document that is stored already. */
  readonly addTo: ((tree: ChainTree) => void) | undefined;
}
