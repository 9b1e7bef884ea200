import { describe, expect, it, vi } from 'vitest';
import { compileSchema } from '../../src/index.js';
import { errorOf, nest, verdict } from './verdict.js';

describe('references', () => {
  it('follows identifiers, anchors and escaped pointers', () => {
    const compiled = compileSchema({
      $id: 'https://example.com/a/root.json',
      prefixItems: [{ $ref: '../b/n.json#low' }, { $ref: '#/$defs/a~1b%20c' }],
      $defs: { n: { $id: '/b/n.json', $defs: { x: { $anchor: 'low', maximum: 1 } } }, 'a/b c': { type: 'null' } },
    });
    expect([[1, null], [2], [1, 1]].map((value) => verdict(compiled, value))).toEqual([true, false, false]);
  });

  it('asks resolve once for each document, relative to the one that refers to it', () => {
    const files = {
      'parts/a.json': { $ref: '../../b.json#/$defs/s' },
      '../b.json': { $defs: { s: { type: 'string' } } },
    };
    const resolve = vi.fn((uri) => files[uri]);
    const compiled = compileSchema({ allOf: [{ $ref: 'parts/a.json' }, { $ref: './parts/a.json#' }] }, { resolve });
    expect(resolve.mock.calls).toEqual([['parts/a.json'], ['../b.json']]);
    expect(compiled.validate(1).schemaPointer).toBe('../b.json#/$defs/s/type');
  });

  it('ignores the keywords beside $ref up to draft 7 only', () => {
    const schema = { definitions: { any: {} }, $ref: '#/definitions/any', type: 'string' };
    expect(verdict(compileSchema(schema, { draft: '7' }), 1)).toBe(true);
    expect(verdict(compileSchema(schema), 1)).toBe(false);
  });

  it.each([
    ['2020-12', { $dynamicAnchor: 'node' }, { $dynamicRef: '#node' }],
    ['2019-09', { $recursiveAnchor: true }, { $recursiveRef: '#' }],
  ])('lets an outer schema extend a recursive one in %s', (draft, anchor, reference) => {
    const resolve = () => ({ ...anchor, properties: { next: reference } });
    const strict = compileSchema({ ...anchor, $ref: 'list', unevaluatedProperties: false }, { draft, resolve });
    expect(verdict(strict, { next: { next: {} } })).toBe(true);
    expect(verdict(strict, { next: { nxet: {} } })).toBe(false);
  });

  it.each([
    'http://json-schema.org/draft-04/schema#',
    'http://json-schema.org/draft-06/schema#',
    'http://json-schema.org/draft-07/schema#',
    'https://json-schema.org/draft/2019-09/schema',
    'https://json-schema.org/draft/2020-12/schema',
  ])('knows %s without resolve', ($ref) => {
    const meta = compileSchema({ $ref });
    expect(verdict(meta, { properties: { a: { minLength: 1 } } })).toBe(true);
    expect(verdict(meta, { properties: { a: { minLength: -1 } } })).toBe(false);
  });

  it('leaves out the vocabularies that a meta-schema does not list', () => {
    const resolve = () => ({ $vocabulary: { 'https://json-schema.org/draft/2020-12/vocab/applicator': true } });
    const compiled = compileSchema({ $schema: 'urn:meta', minimum: 5, items: false }, { resolve });
    expect([1, [1]].map((value) => verdict(compiled, value))).toEqual([true, false]);
  });

  it('is not changed by later changes to the schema', () => {
    const schema = { enum: [[1]] };
    const compiled = compileSchema(schema);
    schema.enum[0].push(2);
    expect(verdict(compiled, [1])).toBe(true);
  });
});

describe('a bad schema', () => {
  const cyclic = { items: {} };
  cyclic.items = cyclic;

  it.each([
    [null, '', 'an object or a boolean'],
    [{ type: 'text' }, '/type', 'one of the types'],
    [{ properties: { a: { minLength: -1 } } }, '/properties/a/minLength', '0 or more'],
    [{ $defs: { unused: { required: 'a' } } }, '/$defs/unused/required', 'an array'],
    [{ anyOf: [] }, '/anyOf', 'at least one'],
    [{ allOf: [1] }, '/allOf/0', 'a schema'],
    [{ multipleOf: 0 }, '/multipleOf', 'greater than 0'],
    [{ maximum: Number.NaN }, '/maximum', 'not JSON'],
    [cyclic, '/items', 'contains itself'],
    [{ pattern: '(a)\\1' }, '/pattern', 'backreference'],
    [{ patternProperties: { '(': {} } }, '/patternProperties/(', 'pattern'],
    [{ $ref: '#/$defs/gone' }, '/$ref', 'no schema'],
    [{ $ref: '#/constructor' }, '/$ref', 'no schema'],
    [{ $ref: 'https://example.com/s' }, '/$ref', '"resolve"'],
    [{ $ref: '#' }, '', 'refers back to itself'],
    [{ items: { anyOf: [{ not: { $ref: '#/items' } }] } }, '/items', 'refers back to itself'],
    [{ $schema: 'urn:unknown' }, '/$schema', 'unknown meta-schema'],
    [{ items: [{}] }, '/items', "draft: '7'"],
    [{ minimum: 1, exclusiveMinimum: true }, '/exclusiveMinimum', "draft: '4'"],
    [{ $defs: { a: { $id: '#a' } } }, '/$defs/a/$id', "draft: '7'"],
    [{ $ref: '#a', $defs: { a: { id: '#a' } } }, '/$ref', "draft: '4'"],
    [{ items: { $recursiveRef: '#' } }, '/items/$recursiveRef', "draft: '2019-09'"],
    [{ $schema: 'http://json-schema.org/draft-04/schema#', not: true }, '/not', "draft: '7'"],
  ])('is refused with its pointer: %#', (schema, pointer, words) => {
    expect(errorOf(() => compileSchema(schema))).toMatchObject({
      code: 'INVALID_SCHEMA',
      pointer,
      message: expect.stringContaining(words),
    });
  });

  it('keeps the error of resolve as the cause', () => {
    const cause = new Error('No such file');
    const resolve = () => {
      throw cause;
    };
    expect(errorOf(() => compileSchema({ $ref: 'a' }, { resolve }))).toMatchObject({ code: 'INVALID_SCHEMA', cause });
  });

  it.each([
    null,
    { draft: 7 },
    { resolve: {} },
    { resolve: async () => ({}) },
    { formats: 'date' },
    { formats: { a: 1 } },
  ])('gives a TypeError for the options %j', (options) =>
    expect(() => compileSchema({ $ref: 'a' }, options)).toThrow(TypeError),
  );
});

describe('large schemas', () => {
  const chain = (length, link, last) => {
    const $defs = { [`d${length}`]: last };
    for (let index = 0; index < length; index++) $defs[`d${index}`] = link({ $ref: `#/$defs/d${index + 1}` });
    return { $defs, $ref: '#/$defs/d0' };
  };

  it('takes 1,000 levels of nesting and refuses more', () => {
    const deep = (depth) => nest(depth - 1, { type: 'null' }, (items) => ({ items }));
    const compiled = compileSchema(deep(1000));
    expect([null, 0].map((value) => verdict(compiled, nest(999, value)))).toEqual([true, false]);
    expect(errorOf(() => compileSchema(deep(1001))).code).toBe('LIMIT');
  });

  it('follows a chain of references that is longer than the stack', () => {
    const compiled = compileSchema(chain(12_000, (next) => ({ ...next, minimum: 0 }), { maximum: 1 }));
    expect([1, 2].map((value) => verdict(compiled, value))).toEqual([true, false]);
  });

  it('does not take exponential time over references that fork', () => {
    const compiled = compileSchema(chain(200, (next) => ({ anyOf: [next, next] }), { const: 1 }));
    expect([1, 2].map((value) => verdict(compiled, value))).toEqual([true, false]);
  });

  it.each([
    { oneOf: ['a', 'b'].map((op) => ({ properties: { arg: { $ref: '#' }, op: { const: op } } })) },
    { anyOf: [{ properties: { arg: { $ref: '#' }, op: { const: 'b' } } }], unevaluatedProperties: false },
    { properties: { arg: { $ref: '#' }, op: { const: 'b' } }, patternProperties: { '^arg': { $ref: '#' } } },
  ])('does not take exponential time over a deep value: %#', (schema) => {
    const tree = (op) => nest(500, { op }, (arg) => ({ arg, op: 'b' }));
    expect(['b', 'z'].map((op) => verdict(compileSchema(schema), tree(op)))).toEqual([true, false]);
  });
});
