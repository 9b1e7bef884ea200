/** The byte that starts each element of a BSON document. */
export enum BsonType {
  Double = 1,
  String = 2,
  Document = 3,
  Array = 4,
  Binary = 5,
  Undefined = 6,
  ObjectId = 7,
  Boolean = 8,
  Date = 9,
  Null = 10,
  Regex = 11,
  Pointer = 12,
  Code = 13,
  Symbol = 14,
  ScopedCode = 15,
  Int = 16,
  Timestamp = 17,
  Long = 18,
  Decimal = 19,
  MaxKey = 127,
  MinKey = 255,
}

/** JavaScript lists the names that are array indexes first, whatever their order was. They all start with a digit. */
export function mayBeIndex(name: string): boolean {
  const first = name.charCodeAt(0);
  return first >= 48 && first <= 57;
}

/** The same object, which lists its names in this order. */
export function inOrder<Fields extends object>(object: Fields, names: readonly string[]): Fields {
  return new Proxy(object, { ownKeys: () => [...new Set(names)] });
}
