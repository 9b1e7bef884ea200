/**
 * `Then` if the compiler can work out `Probe`, and `Otherwise` while `Probe` still depends on a type parameter, as in a
 * function over any `Collection<T>`. A conditional type cannot say this, because an unresolved one accepts no value.
 * An unresolved index falls back to its constraint, which here is `string`.
 */
export type IfResolved<Probe, Then, Otherwise> = ({ resolved: Then } & Record<string, Otherwise>)[[Probe] extends [
  unknown,
]
  ? 'resolved'
  : string];

/** The type of a parameter that must be an `Expected`. The last branch is never taken: it lets `Given` be inferred. */
export type Checked<Given, Expected, Otherwise = unknown> = [Given] extends [unknown]
  ? IfResolved<Expected, Expected, Otherwise>
  : Given;

/** `T`, from which the compiler infers nothing. `NoInfer` would need TypeScript 5.4. */
export type NotInferred<T> = [T][[T] extends [unknown] ? 0 : never];
