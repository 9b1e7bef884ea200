import type { CollectionEntry, IndexEntry } from '../../meta/catalog.js';
import { corrupt } from '../../storage/errors.js';
import type { Cursor } from '../chain/read/cursor.js';
import type { Session } from '../engine/session.js';
import type { EditObserver, WriteHook } from '../engine/write-hook.js';
import { type Token, tokenOf } from '../pointer/token.js';
import { bytesOf, oidKey } from './key.js';
import { type Row, Rows } from './rows.js';
import { StoredIndex, startingWith } from './stored-index.js';
import { canCollide, uniqueViolation } from './unique.js';

type KeyedRows = ReadonlyMap<string, Row>;

const NO_ROWS: KeyedRows = new Map();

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
      const before: (KeyedRows | undefined)[] = [];
      return {
        after: () => undefined,
        before(edit): void {
          const mayShift = edit.op !== 'replace' && typeof edit.path.at(-1) === 'number';
          const path = (mayShift ? edit.path.slice(0, -1) : edit.path).map(String);
          updaters.forEach((updater, position) => {
            if (before[position] === undefined && updater.isTouchedBy(path)) {
              before[position] = updater.rowsOf(tree.root().cursor);
            }
          });
        },
        finish(): void {
          before.forEach((rows, position) => {
            updaters[position].change(oid, rows as KeyedRows, updaters[position].rowsOf(tree.root().cursor));
          });
        },
      };
    },
  };
}

class IndexUpdater {
  private readonly index: StoredIndex;
  private readonly rows: Rows;

  constructor(
    private readonly session: Session,
    private readonly collectionName: string,
    private readonly entry: IndexEntry,
  ) {
    this.index = StoredIndex.of(session.volume, entry);
    this.rows = new Rows(entry.name, this.index.paths, session.builder);
  }

  isTouchedBy(changed: readonly string[]): boolean {
    return this.index.paths.some(({ tokens }) => canTouch(changed, tokens));
  }

  rowsOf(root: Cursor): KeyedRows {
    const { multikey } = this.rows;
    multikey.fill(false);
    const rows = this.rows.of(root);
    if (multikey.some((isMultikey, position) => isMultikey && !this.entry.multikey[position])) this.markMultikey();
    return rows;
  }

  change(oid: number, before: KeyedRows, after: KeyedRows): void {
    const { tree } = this.index;
    const suffix = oidKey(oid);
    for (const key of before.keys()) {
      if (!after.has(key) && !tree.delete(bytesOf(key + suffix))) {
        throw corrupt(tree.root, `the index under it lacks an entry for document ${oid}`);
      }
    }
    for (const [key, row] of after) {
      if (before.has(key)) continue;
      if (this.entry.unique && canCollide(row)) this.checkVacant(key, row);
      tree.insert(bytesOf(key + suffix));
    }
  }

  private checkVacant(key: string, row: Row): void {
    this.index.eachOid(startingWith(key), (holder) => {
      throw uniqueViolation(this.entry.name, row, holder, '. Use another value, or update that document');
    });
  }

  /** Another index may have changed the catalog in this same write, so it is asked afresh. */
  private markMultikey(): void {
    const { catalog } = this.session.volume;
    const collection = catalog.find(this.collectionName) as CollectionEntry;
    const indexes = collection.indexes.map((index) => {
      if (index.root !== this.entry.root) return index;
      return { ...index, multikey: index.multikey.map((was, position) => was || this.rows.multikey[position]) };
    });
    catalog.put({ ...collection, indexes });
  }
}

/**
 * Whether a change at `changed` can alter what `tokens` reach: it lies on the way there, or inside a value there.
 * A number in `changed` may be an array's element, which a path passes through without naming it.
 */
function canTouch(changed: readonly string[], tokens: readonly Token[]): boolean {
  let matchedCounts = [0];
  for (const name of changed) {
    if (matchedCounts.includes(tokens.length)) return true;
    const advanced = matchedCounts.filter((count) => tokens[count].name === name).map((count) => count + 1);
    matchedCounts = tokenOf(name).index === undefined ? advanced : [...new Set([...matchedCounts, ...advanced])];
    if (matchedCounts.length === 0) return false;
  }
  return true;
}
