// The commonest join has no pipeline, and finds one string, number or ObjectId in an index. It needs no planner.
// Where a `$group` follows, no document is built either: the group's expressions read both sides from their records.

import type { ChainBuilder } from '../../../chain/build.js';
import { Cursor } from '../../../chain/read/cursor.js';
import type { Documents } from '../../../engine/documents.js';
import { Holding, type WorkSpace } from '../../../engine/work-space.js';
import { goneFromIndex, isSimpleKey, oidsWith } from '../../../indexes/rows/lookup.js';
import type { StoredIndex } from '../../../indexes/rows/stored-index.js';
import { pinHiddenClass } from '../../../shared/hidden-class.js';
import type { QueryPath } from '../../../values/path.js';
import { sizeOf } from '../../../values/size.js';
import { USUAL_BATCH_SIZE } from '../../execute/batch.js';
import { exactIndexFor } from '../../execute/key-lookup.js';
import { StoredPath } from '../../expression/core/field-path.js';
import { Row } from '../../expression/core/row.js';
import type { Sink } from '../run/stage.js';

/** What a remembered key takes beside itself and its oids, in bytes. */
const ENTRY_SIZE = 96;
const OID_SIZE = 8;
/** A larger table is no faster than the index. */
const MAX_REMEMBERED_SIZE = 4 * 2 ** 20;
const MAX_REMEMBERED_KEY = 256;

export class KeyJoin {
  private readonly cursor: Cursor;
  /** It is looked for at the first row, when the call has its snapshot. */
  private index: StoredIndex | null | undefined = undefined;
  /** Many documents usually refer to each of few. A lone oid has no array, which would be two more waits for memory. */
  private readonly remembered = new Map<unknown, number | number[]>();
  private readonly memory: Holding;
  private hasRoom = true;

  constructor(
    private readonly documents: Documents,
    private readonly foreignField: string,
    space: WorkSpace,
    private readonly onDocument: () => void,
  ) {
    this.cursor = new Cursor(documents.session.volume);
    this.memory = new Holding(space);
  }

  /** Returns `undefined` without an index, for another kind of key, and for more matches than the planner's batch. */
  oidsFor(key: unknown): readonly number[] | undefined {
    const known = this.remembered.get(key);
    if (known !== undefined) return typeof known === 'number' ? [known] : known;
    if (this.index === undefined) this.index = exactIndexFor(this.documents, this.foreignField);
    if (this.index === null || !isSimpleKey(key)) return undefined;
    const oids = oidsWith(this.documents, this.index, [key], this.index.entry.unique ? 1 : USUAL_BATCH_SIZE + 1);
    if (oids.length > USUAL_BATCH_SIZE) return undefined;
    if (this.hasRoom && typeof key !== 'object') this.remember(key, oids);
    return oids;
  }

  /** The root of a match, until the next call. */
  open(oid: number): Cursor {
    this.onDocument();
    const root = this.documents.openStored(oid, this.cursor);
    if (root === undefined) throw goneFromIndex((this.index as StoredIndex).entry.root, oid);
    return root;
  }

  /**
   * Returns a function that pushes a stored row once for each match, with that match in its field `name`. It returns
   * whether `next` wants more, or `undefined` if it has done nothing because the row has no simple key.
   */
  pairer({ tokens }: QueryPath, name: string, next: Sink): (row: Row, root: Cursor) => boolean | undefined {
    const { builder } = this.documents.session;
    const local = new StoredPath(tokens.map((token) => token.name));
    const pair = Row.stored(builder);
    pair.joined = { name, root: this.cursor };
    return (row, root) => {
      const oids = root.hasLayout ? this.oidsFor(local.read(row.builder as ChainBuilder, root)) : undefined;
      if (oids === undefined) return undefined;
      pair.moveTo(root, row.oid).score = row.score;
      for (const oid of oids) {
        this.open(oid);
        if (!next.push(pair)) return false;
      }
      return true;
    };
  }

  private remember(key: unknown, oids: number[]): void {
    const keySize = sizeOf(key);
    if (keySize > MAX_REMEMBERED_KEY) return;
    this.remembered.set(key, oids.length === 1 ? oids[0] : oids);
    const isShortOfMemory = this.memory.grow(ENTRY_SIZE + keySize + OID_SIZE * oids.length);
    this.hasRoom = !isShortOfMemory && this.memory.size < MAX_REMEMBERED_SIZE;
    if (!isShortOfMemory) return;
    this.remembered.clear();
    this.memory.resize(0);
  }
}

pinHiddenClass(KeyJoin, { session: { volume: { pager: {} } } });
