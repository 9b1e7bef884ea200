import type { CollectionEntry, IndexEntry } from '../../meta/catalog-entry.js';
import type { Documents } from '../engine/documents.js';
import type { EditObserver, WriteHook } from '../engine/write-hook.js';
import { rebuildOutdated } from './build.js';
import { referenceCheckOf } from './constraints/references.js';
import { MAX_PENDING_WEIGHT } from './keys/pending-entries.js';
import type { FilterCompiler } from './rows/index-filter.js';
import { NO_ROWS } from './rows/rows.js';
import { StoredIndex } from './rows/stored-index.js';
import { IndexEdit } from './upkeep/index-edit.js';
import { IndexUpdater } from './upkeep/index-updater.js';

/** Keeps a collection's indexes in step with its documents. */
export function indexHook(
  documents: Documents,
  { indexes }: CollectionEntry,
  compileFilter: FilterCompiler,
): WriteHook {
  const { session } = documents;
  const memory = Math.min(session.settings.workMemory, MAX_PENDING_WEIGHT);
  const updaters = indexes
    .filter((index) => StoredIndex.of(session.volume, index).isCurrent)
    // A unique index asks whether a document has expired, so the indexes that tell must be up to date by then.
    .sort((left, right) => +expires(right) - +expires(left))
    .map(
      (index) => new IndexUpdater(documents, index, compileFilter(session, index), referenceCheckOf(documents, index)),
    );
  const noteOutdated = (): void => {
    if (updaters.length === indexes.length) return;
    session.writeBuffers.get(updaters, () => ({
      waitsForEnd: true,
      flush: () => rebuildOutdated(documents, compileFilter),
    }));
  };
  return {
    added(oid, root): void {
      noteOutdated();
      let weight = 0;
      for (let at = 0; at < updaters.length; at++) weight += updaters[at].add(oid, root);
      if (weight > memory) for (const updater of updaters) updater.flush();
    },
    removing(oid, root): void {
      noteOutdated();
      for (const updater of updaters) {
        updater.flush();
        updater.change(oid, updater.rows.of(root, oid), NO_ROWS);
      }
    },
    editing(oid, tree): EditObserver {
      noteOutdated();
      for (const updater of updaters) updater.flush();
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

function expires(index: IndexEntry): boolean {
  return index.expireAfterSeconds !== null;
}
