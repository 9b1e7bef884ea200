import { generate, quote } from '../../shared/codegen.js';

export type PlainConstructor = new (...given: unknown[]) => object;

/**
 * A constructor of plain objects with these names. `values` has the code for each member, in terms of `parameters`.
 *
 * It is no object literal, because V8 keeps statistics on each literal. After one large `find`, whose results all live
 * on, it would allocate every later result in the old generation, and reads would take four times as long.
 */
export function plainConstructor(
  names: readonly string[],
  parameters: readonly string[],
  values: readonly string[],
): PlainConstructor {
  // V8 drops a hidden class that has no instance, with all code that makes one, so a specimen is kept.
  return generate<PlainConstructor>(
    { prototype: Object.prototype },
    `const Plain = function Object(${parameters.join(', ')}) { ${bodyOf(names, values)} };
    Plain.prototype = prototype;
    Plain.specimen = new Plain(${parameters.map(() => '[]').join(', ')});
    return Plain;`,
  );
}

/** Assigning to an inherited name could run a setter, or fail where the prototype is frozen. */
function bodyOf(names: readonly string[], values: readonly string[]): string {
  if (names.some((name) => name in Object.prototype)) {
    return `return { ${names.map((name, index) => `[${quote(name)}]: ${values[index]}`).join(', ')} };`;
  }
  return names.map((name, index) => `this[${quote(name)}] = ${values[index]};`).join(' ');
}
