export type NodeKind = 'object' | 'array' | 'scalar';

/**
 * A document that can be navigated and changed. The rules of pointers, patches and update operators are written
 * against this, so that they serve plain values and stored chains alike.
 *
 * A change may move records, so it invalidates every node: find the next one from `root()` again.
 * Callers check kinds and bounds. Values pass by copy in both directions.
 */
export interface Tree<Node> {
  root(): Node;
  /** Dates and bytes are scalars. */
  kind(node: Node): NodeKind;
  /** The number of elements or fields. */
  length(container: Node): number;
  /** An own member, or `undefined`. */
  member(object: Node, name: string): Node | undefined;
  /** An element, or `undefined` past the end. */
  element(array: Node, index: number): Node | undefined;
  read(node: Node): unknown;
  /** Like `read`, with the `Double`s that were stored. A plain value has them as they are. */
  readMarked?(node: Node): unknown;

  replaceRoot(value: unknown): void;
  /** Replaces a member in its place, or adds it at the end. */
  setMember(object: Node, name: string, value: unknown): void;
  /** Whether the member was there. */
  removeMember(object: Node, name: string): boolean;
  setElement(array: Node, index: number, value: unknown): void;
  /** `index` may equal the length, which appends. */
  insertElement(array: Node, index: number, value: unknown): void;
  removeElement(array: Node, index: number): void;
  /**
   * Starts a move: removes a field or element, and returns what stands for its value. The very next change must be
   * given that, as its whole `value`.
   */
  take(node: Node): unknown;
  /** Returns what stands for a copy of the value, on the same terms as `take`. */
  copy(node: Node): unknown;
}
