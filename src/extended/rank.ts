/**
 * MongoDB's order of types. Values of a lower rank sort first, and a comparison operator sees one rank only.
 * Index keys start with the rank, so these numbers are stored.
 */
export enum Rank {
  /** What an empty array sorts by. No value has this rank. */
  Nothing = 0,
  MinKey = 1,
  Null = 2,
  /** Only the key of NaN has it, which comes before the numbers and lies in no range of them. */
  NaN = 3,
  Number = 4,
  Text = 6,
  Object = 8,
  Array = 10,
  Bytes = 12,
  ObjectId = 13,
  Boolean = 14,
  Date = 16,
  Timestamp = 17,
  Regex = 18,
  Code = 19,
  MaxKey = 20,
}
