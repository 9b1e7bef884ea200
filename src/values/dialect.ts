// MongoDB's clients write the same query language with a few other rules. Calls are synchronous, so the dialect holds for
// the time of one call. What is stored, such as the paths of an index, is read in the dialect in which it was written.

export interface Dialect {
  /** The time of `$$NOW` and `$currentDate`. A call that runs again gets the same one. */
  readonly now?: number;
  /** What a command's `let` defines. */
  readonly variables?: Readonly<Record<string, unknown>>;
}

/**
 * While it is set, paths are literal, a DBRef is a value, every pattern is PCRE, `$jsonSchema` has BSON's types,
 * and arithmetic updates keep a double a double.
 */
export const mongoDialect: { current: Dialect | undefined } = { current: undefined };

export function inDialect<Result>(dialect: Dialect | undefined, work: () => Result): Result {
  const before = mongoDialect.current;
  mongoDialect.current = dialect;
  try {
    return work();
  } finally {
    mongoDialect.current = before;
  }
}

/** The fields of a DBRef look like operators. */
export function isReferenceField(name: string): boolean {
  return mongoDialect.current !== undefined && (name === '$ref' || name === '$id' || name === '$db');
}
