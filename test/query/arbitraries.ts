import fc from 'fast-check';

// Few names and few values, so that generated filters often hit generated documents.

const name = fc.constantFrom('a', 'b', 'c');
const number = fc.constantFrom(-1, 0, 1, 2, 2.5, 300, 70_000);
const text = fc.constantFrom('', 'a', 'ab', 'B', 'é');
const date = fc.constantFrom(new Date(-5), new Date(86_400_000));

export const plainScalar = fc.oneof(number, number, text, fc.boolean(), fc.constant(null), date);

/** Also what mingo does not know, and what is stored in another kind of record. */
export const anyScalar = fc.oneof(
  { arbitrary: plainScalar, weight: 4 },
  fc.constantFrom(-0, 1n, 2 ** 53, 2n ** 53n, 2n ** 53n + 1n, -(10n ** 30n), -1e30, 0.1 + 0.2),
  fc.constantFrom('a\0', '\x01', '\ud83c', '\ud83c\udf00', '\uffff', 'я', 'a'.repeat(300), 'a'.repeat(9000)),
  fc.constantFrom(new Uint8Array([]), new Uint8Array([9]), new Uint8Array([0, 0])),
);

const object = (value) => fc.dictionary(name, value, { maxKeys: 3, noNullPrototype: true });
const array = (value) => fc.array(value, { maxLength: 3 });

export function nested(scalar, depth) {
  if (depth === 0) return scalar;
  const inner = nested(scalar, depth - 1);
  return fc.oneof(scalar, object(inner), array(inner), array(object(inner)), array(scalar));
}

export const anyValue = nested(anyScalar, 2);

const fullObject = (value) => fc.record({ a: value, b: value, c: value }, { noNullPrototype: true });

/** Half of the collections have no arrays, where indexes can do the most. */
export const anyDocuments = fc.oneof(
  fc.array(fc.oneof(fullObject(anyValue), object(nested(anyScalar, 3)), anyValue), { minLength: 8, maxLength: 20 }),
  fc.array(fc.oneof(fullObject(anyScalar), object(fc.oneof(number, object(number)))), { minLength: 8, maxLength: 20 }),
);

export const anyPath = fc.constantFrom(
  'a',
  'a',
  'a',
  'b',
  'b',
  'c',
  'a.a',
  'a.b',
  'a.0',
  'a.1.b',
  'b.a.c',
  '0',
  '/a/b',
);

export function operatorsOn(scalar, operand) {
  const regex = fc.constantFrom(/^a/, /^ab?/, /b/i, /^é$/);
  const simple = fc.oneof(
    ...['$eq', '$ne'].map((operator) => fc.record({ [operator]: operand })),
    ...['$gt', '$gte', '$lt', '$lte'].map((operator) => fc.record({ [operator]: scalar })),
    ...['$in', '$nin'].map((operator) => fc.record({ [operator]: array(operand) })),
    fc.record({ $gte: number, $lt: number }),
    fc.record({ $exists: fc.boolean() }),
    fc.record({ $regex: regex }),
    fc.record({ $size: fc.nat(2) }),
  );
  return simple.map((operators) => ({ ...operators }));
}

export function filtersOf(path, condition) {
  const field = fc.dictionary(path, condition, { minKeys: 1, maxKeys: 2, noNullPrototype: true });
  const joined = fc
    .tuple(fc.constantFrom('$and', '$or', '$or', '$nor'), fc.array(field, { minLength: 1, maxLength: 3 }))
    .map(([connective, parts]) => ({ [connective]: parts }));
  return fc.oneof(
    field,
    field,
    joined,
    fc.tuple(field, joined).map(([one, other]) => ({ ...one, ...other })),
  );
}

const anyOperand = fc.oneof(anyScalar, anyScalar, nested(anyScalar, 1));
const anyOperators = operatorsOn(anyOperand, anyOperand);

export const anyFilter = fc.oneof(
  { arbitrary: fc.constant({}), weight: 1 },
  {
    weight: 8,
    arbitrary: filtersOf(
      fc.oneof({ arbitrary: anyPath, weight: 9 }, fc.constant('oid__')),
      fc.oneof(
        { arbitrary: anyOperand, weight: 3 },
        { arbitrary: anyOperators, weight: 5 },
        fc.record({ $not: anyOperators }),
        fc.record({ $all: array(anyOperand) }),
        fc.record({ $in: fc.constant([/^a/, 1, null]) }),
        fc.record({ $elemMatch: fc.oneof(anyOperators, object(fc.oneof(anyScalar, anyOperators))) }),
      ),
    ),
  },
);

export const anySort = fc.dictionary(fc.oneof(name, name, anyPath, fc.constant('oid__')), fc.constantFrom(1, -1), {
  maxKeys: 2,
});

export const anyIndexes = fc.array(
  fc.oneof(
    name.map((path) => [path]),
    fc.uniqueArray(
      anyPath.filter((path) => !path.startsWith('/')),
      { minLength: 1, maxLength: 3 },
    ),
  ),
  { minLength: 1, maxLength: 4 },
);

export function updatesOf(path, value) {
  const change = fc.oneof(
    fc.tuple(fc.constantFrom('$set', '$set', '$push', '$addToSet', '$min', '$max'), path, value),
    fc.tuple(fc.constantFrom('$inc', '$mul'), path, fc.constantFrom(1, 2, 0.5)),
    fc.tuple(fc.constantFrom('$push', '$addToSet'), path, fc.record({ $each: array(value) })),
    fc.tuple(fc.constant('$unset'), path, fc.constant('')),
    fc.tuple(fc.constant('$pop'), path, fc.constantFrom(1, -1)),
    fc.tuple(fc.constant('$pull'), path, fc.oneof(number, text, fc.record({ $gt: number }), fc.record({ a: number }))),
    fc.tuple(fc.constant('$rename'), path, fc.constantFrom('d', 'c')),
  );
  return change.map(([operator, where, operand]) => ({ [operator]: { [where]: operand } }));
}
