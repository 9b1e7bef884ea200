/** A result of a text search or a vector search. */
export interface Scored {
  readonly oid: number;
  readonly score: number;
}

/** The highest score first, and among equal ones the lowest oid. */
export function bestFirst(left: Scored, right: Scored): number {
  return right.score - left.score || left.oid - right.oid;
}
