/**
 * MongoDB's order of types. Values of a lower rank sort first, and a comparison operator sees one rank only.
 * Index keys start with the rank, so these numbers are stored. The gaps leave room for more types.
 */
export enum Rank {
  /** What an empty array sorts by. No value has this rank. */
  Nothing = 0,
  Null = 2,
  Number = 4,
  Text = 6,
  Object = 8,
  Array = 10,
  Bytes = 12,
  Boolean = 14,
  Date = 16,
}
