import type { CollectionEntry } from '../../meta/catalog.js';
import type { Session } from '../engine/session.js';
import type { EditObserver, WriteHook } from '../engine/write-hook.js';
import { IndexEdit } from './index-edit.js';
import { IndexUpdater, NO_ROWS } from './index-updater.js';

/** Keeps a collection's indexes in step with its documents. */
export function indexHook(session: Session, entry: CollectionEntry): WriteHook {
  const updaters = entry.indexes.map((index) => new IndexUpdater(session, entry.name, index));
  return {
    added(oid, root): void {
      for (const updater of updaters) updater.change(oid, NO_ROWS, updater.rowsOf(root));
    },
    removing(oid, root): void {
      for (const updater of updaters) updater.change(oid, updater.rowsOf(root), NO_ROWS);
    },
    editing(oid, tree): EditObserver {
      const edits = updaters.map((updater) => new IndexEdit(updater, oid, tree));
      return {
        before(edit): void {
          for (const indexEdit of edits) indexEdit.before(edit);
        },
        after(edit): void {
          for (const indexEdit of edits) indexEdit.after(edit);
        },
        finish(): void {
          for (const indexEdit of edits) indexEdit.finish();
        },
      };
    },
  };
}
