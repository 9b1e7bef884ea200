import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { compileSchema, parse, stringify } from '../../src/index.js';
import { schema, storable } from './arbitraries.js';
import { errorOf, nest, verdict } from './verdict.js';

const recursive = { items: { $ref: '#' }, additionalProperties: { $ref: '#' } };

describe('a schema sees a value as JSON text would have it', () => {
  it.each([
    ['a date', new Date(0), '1970-01-01T00:00:00.000Z'],
    ['bytes', new Uint8Array([1, 2, 3]), 'AQID'],
    ['a Buffer', Buffer.from('hi'), 'aGk='],
    ['toJSON', new URL('https://example.com'), 'https://example.com/'],
    ['toJSON, with its key', { a: { toJSON: (key) => key } }, { a: 'a' }],
    ['an undefined member', { a: undefined, b: 1 }, { b: 1 }],
    ['an inherited member', Object.create({ a: 1 }), {}],
    ['a hidden member', Object.defineProperty({}, 'a', { value: 1 }), {}],
    ['no prototype', Object.assign(Object.create(null), { a: 1 }), { a: 1 }],
  ])('%s', (_, value, seen) => {
    expect(verdict(compileSchema({ const: seen }), value)).toBe(true);
    expect(verdict(compileSchema({ uniqueItems: true }), [value, seen])).toBe(false);
    expect(verdict(compileSchema({ required: ['a'] }), value)).toBe(typeof seen === 'string' || 'a' in seen);
  });

  it('gives one verdict by value, by events and after a trip through text', () => {
    const verdicts = new Set();
    fc.assert(
      fc.property(schema, fc.array(storable, { minLength: 8, maxLength: 8 }), (source, values) => {
        const compiled = compileSchema(source);
        for (const value of values) {
          const isValid = verdict(compiled, value);
          expect(compiled.isValid(parse(stringify(value)))).toBe(isValid);
          verdicts.add(isValid);
        }
      }),
      { seed: 5, numRuns: 250 },
    );
    expect(verdicts.size).toBe(2);
  });
});

describe('a value that is not JSON', () => {
  const cyclic = { a: [] };
  cyclic.a.push(cyclic);

  it.each([
    [undefined, ''],
    [{ a: [Number.NaN] }, '/a/0'],
    [[undefined], '/0'],
    [{ a: new Map() }, '/a'],
    [{ a: () => 1 }, '/a'],
    [[new Date(Number.NaN)], '/0'],
    [cyclic, '/a/0'],
  ])('is refused with its pointer: %#', (value, pointer) => {
    const { isValid, validate } = compileSchema(recursive);
    expect(errorOf(() => isValid(value))).toMatchObject({ code: 'INVALID_VALUE', pointer });
    expect(errorOf(() => validate(value))).toMatchObject({ code: 'INVALID_VALUE', pointer });
  });

  it('is refused when uniqueItems meets a cycle', () => {
    expect(errorOf(() => compileSchema({ uniqueItems: true }).isValid([cyclic, cyclic])).code).toBe('INVALID_VALUE');
  });

  it.each([recursive, { unevaluatedItems: { $ref: '#' } }])('may be 1,000 levels deep, and no more: %#', (source) => {
    const compiled = compileSchema(source);
    expect(verdict(compiled, nest(1000, 1))).toBe(true);
    expect(errorOf(() => compiled.isValid(nest(1001, 1))).code).toBe('LIMIT');
  });
});

it('validates where code generation is disallowed', async () => {
  vi.resetModules();
  vi.doMock('../../src/shared/codegen.js', () => ({ canGenerateCode: false }));
  const { isValid, validate } = (await import('../../src/schema/compile.js')).compileSchema({ items: { minimum: 1 } });
  expect([isValid([1]), isValid([0]), validate([1]), validate([0]).keyword]).toEqual([true, false, null, 'minimum']);
  vi.doUnmock('../../src/shared/codegen.js');
});
