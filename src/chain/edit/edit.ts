/** A place in a document. A string is a field name and a number is an array position. The root is `[]`. */
export type EditPath = readonly (string | number)[];

/**
 * One change to a stored document, with the meaning that RFC 6902 gives its `op`.
 *
 * - `add`: nothing was at `path`, or the elements from that position on shift up. Missing parents that a call creates
 *   are part of the added value, so the parent of `path` always exists.
 * - `remove`: the value at `path` goes, and later elements shift down.
 * - `replace`: the value at `path` is exchanged for another, which may be equal to it.
 *
 * A move is two edits in a row that both have `movedFrom`: a `remove` at that path, and then an `add` or `replace` at
 * the destination. The document is whole between the two, so an observer may ignore `movedFrom`.
 */
export interface Edit {
  readonly op: 'add' | 'remove' | 'replace';
  readonly path: EditPath;
  readonly movedFrom: EditPath | undefined;
}

/** Sees each edit of a document. It may read the document through the tree, but must not change it. */
export interface EditListener {
  /** The document is still unchanged: `tree.nodeAt(edit.path)` is the old value of a `remove` or `replace`. */
  before(edit: Edit): void;
  /** The edit is made: `tree.nodeAt(edit.path)` is the new value of an `add` or `replace`. */
  after(edit: Edit): void;
}
