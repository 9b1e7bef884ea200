// A program can hold several copies of this package: Next.js puts one into each of its bundles. They pass handles and
// errors to each other, and so must agree on these few things. What is shared here is a contract between versions.

/** Returns the one value of that name in this thread, whichever copy made it. */
export function sharedByCopies<Value>(name: string, create: () => Value): Value {
  const key = Symbol.for(`pagechain.${name}`);
  if (!(key in globalThis)) Object.defineProperty(globalThis, key, { value: create() });
  return Reflect.get(globalThis, key);
}

/** Makes `instanceof type` true for the instances of the same class in every copy. */
export function recognizeInCopies(type: { prototype: object }, name: string): void {
  const brand = Symbol.for(`pagechain.${name}`);
  Object.defineProperty(type.prototype, brand, { value: true });
  Object.defineProperty(type, Symbol.hasInstance, {
    value(this: object, value: unknown): boolean {
      // A subclass inherits this method, and must not claim the instances of its parent.
      if (this !== type) return Function.prototype[Symbol.hasInstance].call(this, value);
      return typeof value === 'object' && value !== null && brand in value;
    },
  });
}
