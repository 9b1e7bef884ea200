type Key = string | number;

/** One edit, as RFC 6902 means it. A move is a `remove` and then an `add` or `replace`, both with `movedFrom`. */
export interface RecordedEdit {
  readonly op: 'add' | 'remove' | 'replace';
  readonly path: readonly Key[];
  readonly movedFrom: readonly Key[] | undefined;
}

/** Renumbering more changed elements than this for each edit would cost more than checking the array whole. */
const MAX_RENUMBERED = 256;

/** What a series of edits did at and under one value. */
export class Changes {
  /** Whether the value itself was replaced, added or removed. */
  isWhole = false;
  /** Whether the value was added or removed, and not only replaced. */
  cameOrWent = false;
  /** Where a moved value was before all edits, if that is known. `inner` then has the changes since. */
  origin: readonly Key[] | undefined = undefined;
  /** The changed fields by name, or the changed elements by their present index. */
  inner = new Map<Key, Changes>();
  addedCount = 0;
  removedCount = 0;
  /** Elements from this index on may have shifted. */
  firstShifted: number = Number.POSITIVE_INFINITY;
  private highestIndex = -1;

  get isUnchangedInside(): boolean {
    return this.inner.size === 0 && this.removedCount === 0;
  }

  under(key: Key): Changes {
    return this.inner.get(key) ?? this.put(key, new Changes());
  }

  put(key: Key, changes: Changes): Changes {
    if (typeof key === 'number') this.highestIndex = Math.max(this.highestIndex, key);
    this.inner.set(key, changes);
    return changes;
  }

  /** Makes room for an element at `index`, or closes the gap that one has left. */
  shift(index: number, step: 1 | -1): void {
    if (step > 0) this.addedCount++;
    else this.removedCount++;
    this.firstShifted = Math.min(this.firstShifted, index);
    if (step < 0) this.inner.delete(index);
    if (index > this.highestIndex) return;
    if (this.inner.size > MAX_RENUMBERED) {
      this.isWhole = true;
      this.origin = undefined;
      this.inner.clear();
    }
    this.inner = new Map(
      Array.from(this.inner, ([key, changes]) => [(key as number) >= index ? (key as number) + step : key, changes]),
    );
    this.highestIndex += Math.max(step, 0);
  }
}

/** Collects the edits of one document into a tree of `Changes`. */
export class ChangeRecorder {
  root = new Changes();
  /** The value between the two edits of a move. */
  private moved: Changes | undefined = undefined;

  record({ op, path, movedFrom }: RecordedEdit): void {
    const changes = (op !== 'remove' && movedFrom && this.moved) || new Changes();
    changes.isWhole = true;
    if (path.length === 0) {
      this.root = changes;
      return;
    }
    let parent = this.root;
    let isOriginalPath = isInPlace(parent);
    for (let depth = 0; depth < path.length - 1; depth++) {
      parent = parent.under(path[depth]);
      isOriginalPath &&= isInPlace(parent);
    }
    const key = path[path.length - 1];
    const old = parent.inner.get(key);
    if (op === 'remove' && movedFrom) {
      this.moved = old ?? new Changes();
      if (isOriginalPath && !this.moved.isWhole) this.moved.origin = path;
    }
    changes.cameOrWent = op !== 'replace' || old?.cameOrWent === true;
    if (typeof key === 'number' && op !== 'replace') parent.shift(key, op === 'add' ? 1 : -1);
    if (typeof key === 'string' || op !== 'remove') parent.put(key, changes);
  }
}

/** Whether a container and its unchanged children are where they were before all edits. */
function isInPlace({ isWhole, addedCount, removedCount }: Changes): boolean {
  return !isWhole && addedCount + removedCount === 0;
}
