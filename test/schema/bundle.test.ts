import { describe, expect, it } from 'vitest';
import { bundleSchema, openBundle } from '../../src/schema/bundle.js';
import { errorOf } from './verdict.js';

describe('a bundle', () => {
  it('holds the draft, the formats and every remote schema', () => {
    const files = { a: { items: [{ $ref: 'b' }, { format: 'date' }] }, b: { format: 'sku' } };
    const options = { draft: '7', resolve: (uri) => files[uri], formats: { sku: /^q/i, date: true } };
    const { schema, compiled } = openBundle(bundleSchema({ $ref: 'a' }, options));
    expect(schema).toEqual({ $ref: 'a' });
    expect([['Q', '2020-01-01'], ['x'], ['q', 'x']].map(compiled.isValid)).toEqual([true, false, false]);
  });

  it('keeps odd names and numbers', () => {
    const schema = { const: [-0, 2n ** 64n, JSON.parse('{"__proto__":"\\ud800"}')] };
    expect(openBundle(bundleSchema(schema)).schema).toEqual(schema);
  });

  it('refuses a bad schema, and a format that is a function', () => {
    expect(errorOf(() => bundleSchema({ type: 1 })).code).toBe('INVALID_SCHEMA');
    expect(errorOf(() => bundleSchema({}, { formats: { own: () => true } })).message).toContain('cannot be stored');
  });
});
