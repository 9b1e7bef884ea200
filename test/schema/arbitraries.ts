import fc from 'fast-check';

// Few names and values, so that schemas and documents often meet.
export const name = fc.constantFrom('a', 'b', 'c', 'ab', '__proto__');

const scalar = fc.constantFrom(null, true, false, 0, 1, 2, 1.5, -0, '', 'a', 'ab', 2n, 2n ** 60n, 2 ** 60);

const objectOf = (value, maxLength = 3) => fc.array(fc.tuple(name, value), { maxLength }).map(Object.fromEntries);

function nested(leaf, depth) {
  if (depth === 0) return leaf;
  const inner = nested(leaf, depth - 1);
  return fc.oneof(leaf, fc.array(inner, { maxLength: 3 }), objectOf(inner), objectOf(inner, 4));
}

export const json = nested(scalar, 3);

class Wrapped {
  constructor(readonly inner) {}
  toJSON() {
    return this.inner;
  }
}

/** JSON, and the other things that a document may hold. */
export const storable = nested(
  fc.oneof(
    scalar,
    scalar,
    fc.constantFrom(new Date(0), new Uint8Array([105]), { a: undefined }, { b: new Wrapped(undefined) }, Object('a')),
    fc.constant(Object.create({ a: 1 })),
    nested(scalar, 1).map((inner) => new Wrapped(inner)),
  ),
  3,
);

const count = fc.nat(3);
const names = fc.uniqueArray(name, { maxLength: 2 });
const type = fc.constantFrom('null', 'boolean', 'integer', 'number', 'string', 'array', 'object', 'object');

const ASSERTIONS = {
  type: fc.oneof(type, fc.uniqueArray(type, { minLength: 2, maxLength: 4 })),
  const: nested(scalar, 1),
  enum: fc.array(nested(scalar, 2), { maxLength: 4 }),
  minimum: count,
  exclusiveMaximum: count,
  multipleOf: fc.constantFrom(0.5, 2),
  minLength: count,
  pattern: fc.constant('^a'),
  minItems: count,
  maxItems: count,
  minContains: count,
  maxContains: count,
  uniqueItems: fc.constant(true),
  minProperties: count,
  maxProperties: count,
  required: names,
  dependentRequired: objectOf(names, 1),
};

function schemaOfDepth(depth) {
  const keywords = { ...ASSERTIONS };
  if (depth > 0) {
    const same = schemaOfDepth(depth - 1);
    const inner = fc.oneof({ weight: 6, arbitrary: same }, { weight: 1, arbitrary: fc.constant({ $ref: '#' }) });
    const list = (schema) => fc.array(schema, { minLength: 1, maxLength: 3 });
    for (const keyword of ['not', 'if', 'then', 'else', 'propertyNames']) keywords[keyword] = same;
    for (const keyword of ['allOf', 'anyOf', 'oneOf']) keywords[keyword] = list(same);
    for (const keyword of ['items', 'contains', 'additionalProperties']) keywords[keyword] = inner;
    for (const keyword of ['unevaluatedItems', 'unevaluatedProperties']) keywords[keyword] = inner;
    keywords.prefixItems = list(inner);
    keywords.properties = objectOf(inner);
    keywords.patternProperties = fc.dictionary(fc.constantFrom('^a', 'b'), inner);
    keywords.dependentSchemas = objectOf(same, 1);
  }
  const entries = Object.entries(keywords).map(([keyword, value]) => ({
    weight: keyword in ASSERTIONS ? 1 : keyword === 'properties' ? 8 : 3,
    arbitrary: fc.tuple(fc.constant(keyword), value),
  }));
  const object = fc.array(fc.oneof(...entries), { minLength: 1, maxLength: depth > 0 ? 4 : 2 }).map(Object.fromEntries);
  return fc.oneof({ weight: 7, arbitrary: object }, { weight: 1, arbitrary: fc.boolean() });
}

export const schema = schemaOfDepth(3);
