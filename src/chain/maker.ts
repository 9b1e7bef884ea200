import { generate, quote } from '../codegen.js';

/**
 * Makes plain objects with one list of names.
 *
 * It is a constructor and no literal, because V8 keeps statistics on each literal. After one large `find`, whose results
 * all live on, it would allocate every later result in the old generation, and reads would take four times as long.
 */
export interface Maker {
  /** Takes the values in order. Its prototype is `Object.prototype`. */
  readonly Plain: new (
    ...values: unknown[]
  ) => object;
  from(values: readonly unknown[]): object;
  /** V8 drops a hidden class that has no instance, and all code that makes one. */
  latest: object;
}

export function makerOf(names: readonly string[]): Maker {
  const parameters = names.map((_, index) => `value${index}`);
  return generate<Maker>(
    { prototype: Object.prototype },
    `const Plain = function Object(${parameters.join(', ')}) { ${bodyOf(names, parameters)} };
    Plain.prototype = prototype;
    return { Plain, from: (values) => new Plain(${names.map((_, index) => `values[${index}]`).join(', ')}), latest: new Plain(${names.map(() => 'null').join(', ')}) };`,
  );
}

/** Assigning to an inherited name could run a setter, or fail where the prototype is frozen. */
function bodyOf(names: readonly string[], values: readonly string[]): string {
  if (names.some((name) => name in Object.prototype)) {
    return `return { ${names.map((name, index) => `[${quote(name)}]: ${values[index]}`).join(', ')} };`;
  }
  return names.map((name, index) => `this[${quote(name)}] = ${values[index]};`).join(' ');
}
