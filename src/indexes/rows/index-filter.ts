import type { IndexDefinition } from '../../../meta/catalog-entry.js';
import type { Cursor } from '../../chain/read/cursor.js';
import type { Session } from '../../engine/session.js';
import type { QueryPath } from '../../values/path.js';

/** The filter of a partial index, ready to run on the documents of one handle. */
export interface IndexFilter {
  /** An edit that touches none of these leaves the verdict as it is. */
  readonly paths: readonly QueryPath[];
  matches(root: Cursor, oid: number): boolean;
}

/** Filters belong to the layer of queries, which hands this down. It gives `undefined` for an index without one. */
export type FilterCompiler = (session: Session, index: IndexDefinition) => IndexFilter | undefined;
