import { describe, expect, it } from 'vitest';
import { compileSchema, JsonReader, ValueBuilder, walk } from '../../src/index.js';

function recorder(events, extra = []) {
  const names = ['null', 'boolean', 'number', 'string', 'startObject', 'key', 'endObject', 'startArray', 'endArray'];
  return Object.fromEntries(
    [...names, ...extra].map((name) => [name, (...values) => void events.push([name, ...values])]),
  );
}

describe('the event validator', () => {
  it('passes dates, bytes and bigints on as they are', () => {
    const value = { at: new Date(5), data: new Uint8Array([7]), n: [2n, -0, null, true] };
    const builder = new ValueBuilder();
    const validator = compileSchema({ properties: { at: { type: 'string' } } }).validator(builder);
    expect(walk(value, validator)).toBe(true);
    expect(builder.value).toEqual(value);
  });

  it('gives strings to a handler that takes no dates or bytes', () => {
    const events = [];
    walk([new Date(0), new Uint8Array([7])], compileSchema(true).validator(recorder(events)));
    expect(events.slice(1, 3)).toEqual([
      ['string', '1970-01-01T00:00:00.000Z'],
      ['string', 'Bw=='],
    ]);
  });

  it('checks raw numbers and passes them on as written', () => {
    const events = [];
    const validator = compileSchema({ items: { maximum: 100 } }).validator(recorder(events, ['rawNumber']));
    new JsonReader(validator).write('[1.50,1E2,101]');
    expect(events).toEqual([['startArray'], ['rawNumber', '1.50'], ['rawNumber', '1E2']]);
    expect(validator.violation.documentPointer).toBe('/2');
  });

  it.each([
    [{ items: { items: { type: 'number' } } }, '[[1],["a",'],
    [{ maxItems: 1 }, '[1,['],
    [{ maxProperties: 1 }, '{"a":1,"b":'],
    [{ uniqueItems: true }, '[1,1,'],
    [{ propertyNames: { const: 'a' } }, '{"b":'],
    [{ unevaluatedProperties: false }, '{"b":['],
    [{ contains: true, maxContains: 1 }, '[1,2,'],
    [{ anyOf: [{ items: { const: 1 } }, { items: { const: 2 } }] }, '[1,2,'],
  ])('stops before the value ends: %j', (schema, text) => {
    const validator = compileSchema(schema).validator();
    new JsonReader(validator).write(text);
    expect(validator.valid).toBe(false);
    expect(validator.null()).toBe(false);
  });

  it('stays valid when the next handler stops the source', () => {
    const validator = compileSchema(true).validator({ ...recorder([]), key: () => false });
    expect(walk({ a: 1 }, validator)).toBe(false);
    expect(validator.valid).toBe(true);
  });

  it('can be reset in the middle of a value and used again', () => {
    const validator = compileSchema({ required: ['a'], properties: { b: { type: 'null' } } }).validator();
    walk({ a: 1, b: 2 }, validator);
    validator.reset();
    expect([validator.valid, validator.violation]).toEqual([true, null]);
    walk({ b: null }, validator);
    expect(validator.violation.keyword).toBe('required');
  });

  it('validates values that follow one another', () => {
    const validator = compileSchema({ uniqueItems: true }).validator();
    expect([[1], [1], [1, 1]].map((value) => walk(value, validator))).toEqual([true, true, false]);
  });

  it('shares a schema with other validators', () => {
    const compiled = compileSchema({ minItems: 1 });
    const [first, second] = [compiled.validator(), compiled.validator()];
    first.startArray();
    second.startArray();
    first.null();
    expect([first.endArray(1), second.endArray(0)]).toEqual([true, false]);
  });

  it('refuses events out of order, and a next handler that is none', () => {
    expect(() => compileSchema(true).validator().endArray(0)).toThrow(TypeError);
    expect(() => compileSchema(true).validator({})).toThrow(TypeError);
  });
});
