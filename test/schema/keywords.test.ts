import { describe, expect, it } from 'vitest';
import { compileSchema } from '../../src/index.js';
import { verdict } from './verdict.js';

const string = { type: 'string' };
const many = Array.from({ length: 100 }, (_, index) => `n${index}`);
const long = 'x'.repeat(2000);

// biome-ignore format: one case a line.
const CASES = [
  ['integers include whole doubles and bigints', { type: 'integer' }, [1, 1e300, -0, 2n ** 70n], [1.5, '1', null]],
  ['a list of types', { type: ['null', 'array'] }, [null, []], [{}, 0]],
  ['prices are multiples of a cent', { multipleOf: 0.01 }, [0.07, 4.35, 19, 1e21, 10n ** 30n], [0.0700000001, 1e-300]],
  ['multiples of a large integer are exact', { multipleOf: 2n ** 60n }, [0, 2n ** 61n], [2n ** 61n + 1n, 7]],
  ['limits compare bigints exactly', { exclusiveMinimum: 2n ** 53n }, [2n ** 53n + 1n, 'x'], [2 ** 53, 0]],
  ['draft 4 limits are exclusive by a flag', { maximum: 3, exclusiveMaximum: true }, [2.9], [3], '4'],
  ['lengths count code points', { minLength: 2, maxLength: 2 }, ['😀😀', '\ud83ca'], ['😀', 'abc']],
  ['class escapes are ASCII', { pattern: '^\\w\\d{2}$' }, ['k42'], ['kxx', 'é42']],
  ['a pattern may have a needless escape', { pattern: '^[A-Z]{2}\\-\\d$' }, ['QX-7'], ['QX7']],
  ['a pattern may look ahead', { pattern: '^(?!x-)' }, ['qty'], ['x-note']],
  ['a pattern does not backtrack', { pattern: '^([a-z]+ ?)+$' }, ['a b'], [`${'word '.repeat(14)}.`]],
  ['enum ignores member order', { enum: [{ a: 1, b: [2] }, 'x'] }, [{ b: [2], a: 1n }, 'x'], [{ a: 1 }, { a: 1, b: [2], c: 3 }, [], 1]],
  ['a long enum', { enum: [...many, 2 ** 60] }, ['n99', 2n ** 60n], ['n100', 2n ** 60n + 1n]],
  ['const tells 0 from false but not from -0', { const: [0] }, [[0], [-0]], [[false], ['0'], [0, 0]]],
  ['const is unknown to draft 4', { const: 1 }, [2], [], '4'],
  ['uniqueItems compares by value', { uniqueItems: true }, [[1, '1', true, [1], '[1]'], [[long, 1], [long, 2]]], [[1, 1n], [{ a: 1, b: 2 }, { b: 2, a: 1 }], [[long], [long]]]],
  ['uniqueItems on a long array', { uniqueItems: true }, [[...many, [1], '[1]']], [[...many, 'n0'], [...many, {}, {}], [...many, 2 ** 60, 2n ** 60n]]],
  ['prefixItems and items', { prefixItems: [string], items: { type: 'null' } }, [[], ['a', null]], [[1], ['a', 'b']]],
  ['a tuple in draft 7', { items: [string], additionalItems: false }, [['a']], [['a', 'b']], '7'],
  ['contains with bounds', { contains: string, minContains: 2, maxContains: 3 }, [['a', 1, 'b']], [['a'], ['a', 'b', 'c', 'd']]],
  ['counts of elements and members', { maxItems: 1, minProperties: 1 }, [[1], { a: 1 }], [[1, 2], {}]],
  ['an inherited name is no member', { properties: { constructor: string } }, [{ team: 'red' }, { constructor: 'x' }], [{ constructor: 1 }]],
  ['an inherited name does not meet required', { required: ['valueOf'] }, [{ valueOf: 1 }], [{ team: 'red' }]],
  ['__proto__ is a name like any other', JSON.parse('{"properties":{"__proto__":{"type":"null"}},"required":["__proto__"]}'), [JSON.parse('{"__proto__":null}')], [{}, JSON.parse('{"__proto__":1}')]],
  ['many properties', { properties: Object.fromEntries(many.map((name) => [name, string])), additionalProperties: false }, [{ n0: 'a', n99: 'b' }], [{ n99: 1 }, { n100: 'a' }]],
  ['patterns and additional members', { patternProperties: { '^x': string }, additionalProperties: { type: 'null' }, required: ['y'] }, [{ x1: 'a', y: null }], [{ x1: 1, y: null }, { y: 1 }]],
  ['propertyNames', { propertyNames: { maxLength: 1 } }, [{ a: 1 }], [{ ab: 1 }]],
  ['dependencies work in 2020-12', { dependencies: { a: ['b'], c: { maxProperties: 1 } } }, [{ b: 1 }, { a: 1, b: 1 }, { c: 1 }], [{ a: 1 }, { b: 1, c: 1 }]],
  ['oneOf wants exactly one', { oneOf: [{ minimum: 2 }, { type: 'integer' }] }, [1, 2.5], [3, 1.5]],
  ['if, then and else', JSON.parse('{"if":{"type":"string"},"then":{"minLength":1},"else":{"const":0}}'), ['a', 0], ['', 1]],
  ['only branches that hold evaluate members', { anyOf: [{ properties: { a: string } }, { properties: { b: string } }], unevaluatedProperties: false }, [{ a: 'x', b: 'y' }], [{ a: 1, b: 'y' }, { c: 1 }]],
  ['contains evaluates its matches', { prefixItems: [true], contains: string, unevaluatedItems: false }, [[1, 'a', 'b']], [[1, 'a', 2]]],
  ['contains evaluates nothing in 2019-09', { contains: string, unevaluatedItems: false }, [], [['a']], '2019-09'],
  ['names stay text in generated code', { properties: { '");throw 1//\u2028`': { enum: ['\\");throw 2//'] } } }, [{ '");throw 1//\u2028`': '\\");throw 2//' }], [{ '");throw 1//\u2028`': '' }]],
];

describe('keywords', () => {
  it.each(CASES)('%s', (_, schema, valid, invalid, draft = undefined) => {
    const compiled = compileSchema(schema, { draft });
    expect(valid.filter((value) => !verdict(compiled, value))).toEqual([]);
    expect(invalid.filter((value) => verdict(compiled, value))).toEqual([]);
  });
});

describe('a violation', () => {
  // biome-ignore format: one case a line.
  it.each([
    [{ properties: { 'a/b': { items: { minimum: 0 } } } }, { 'a/b': [1, -1] }, 'minimum', '/properties/a~1b/items/minimum', '/a~1b/1', 'The value at "/a~1b/1" must be at least 0'],
    [{ required: ['name'] }, {}, 'required', '/required', '', 'The value must have the member "name"'],
    [{ additionalProperties: false }, { x: 1 }, 'additionalProperties', '/additionalProperties', '/x', 'The value at "/x" must not be there: "additionalProperties" allows nothing in its place'],
    [{ $defs: { s: string }, items: { $ref: '#/$defs/s' } }, [1], 'type', '/$defs/s/type', '/0', 'The value at "/0" must be a string'],
    [{ anyOf: [string, { type: 'null' }] }, 1, 'anyOf', '/anyOf', '', 'The value must match at least one of the schemas in "anyOf"'],
    [{ dependentSchemas: { z: { properties: { a: { enum: [1, 'x'] } } } } }, { a: 2, z: 0 }, 'enum', '/dependentSchemas/z/properties/a/enum', '/a', 'The value at "/a" must be one of 1, "x"'],
  ])('names the keyword and both places: %j', (schema, value, keyword, schemaPointer, documentPointer, message) => {
    expect(compileSchema(schema).validate(value)).toEqual({ keyword, schemaPointer, documentPointer, message });
  });
});
