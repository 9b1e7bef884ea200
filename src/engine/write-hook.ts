import type { ChainTree } from '../chain/edit/tree.js';
import type { Cursor } from '../chain/read/cursor.js';

/** Is told of every write to a collection, inside the write's transaction. A throw rejects the write. */
export interface WriteHook {
  /** Called once the document is stored. Clone `root` before moving it. */
  added(oid: number, root: Cursor): void;
  /** Called while the document is still there. */
  removing(oid: number, root: Cursor): void;
  editing(oid: number, tree: ChainTree): EditObserver;
}

export interface EditObserver {
  /** The value at `path` is about to be set, added or removed. Where elements shift, the path is their array's. */
  beforeChange(path: readonly string[]): void;
  /** Called after the edit's last change. */
  finish(): void;
}
