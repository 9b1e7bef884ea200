import type { EditListener } from '../chain/edit/edit.js';
import type { ChainTree } from '../chain/edit/tree.js';
import type { Cursor } from '../chain/read/cursor.js';

export type { Edit, EditPath } from '../chain/edit/edit.js';

/**
 * Sees every write to a collection, inside the write's transaction. If a hook throws, the write is rolled back with
 * all that the hooks stored for it.
 */
export interface WriteHook {
  /** Called once the document is stored. Clone `root` before moving it. */
  added(oid: number, root: Cursor): void;
  /** Called while the document is still there. */
  removing(oid: number, root: Cursor): void;
  /** Called once for each call that may edit a document, before its first edit. */
  editing(oid: number, tree: ChainTree): EditObserver;
}

/**
 * Follows one call on one document: `before` and `after` for each of its edits, of which there may be none, and then
 * `finish`. A call that fails stops at any point. Rules such as uniqueness need to hold only at `finish`.
 */
export interface EditObserver extends EditListener {
  finish(): void;
}

export const IGNORE_EDITS: EditObserver = { before() {}, after() {}, finish() {} };
