import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { compileSchema } from '../../src/index.js';
import { copyValue } from '../../src/json/value/copy.js';
import { setOwn } from '../../src/json/value/value.js';
import { ValueTree } from '../../src/pointer/value-tree.js';
import { staysValid } from '../../src/schema/edit.js';
import { json, name, schema } from './arbitraries.js';

const isContainer = (value) => typeof value === 'object' && value !== null;
const edit = fc.record({
  route: fc.array(fc.nat(), { maxLength: 2 }),
  name,
  index: fc.nat(),
  value: fc.option(json, { nil: undefined }),
});

/** Sets or, without a value, removes something in a container that `route` picks. Gives the changed path. */
function apply(root, { route, name, index, value }): string[] {
  const path = [];
  let container = root;
  for (const pick of route) {
    const keys = Object.keys(container).filter((key) => isContainer(container[key]));
    if (keys.length === 0) break;
    path.push(keys[pick % keys.length]);
    container = container[path.at(-1)];
  }
  if (!Array.isArray(container)) {
    if (value === undefined) delete container[name];
    else setOwn(container, name, copyValue(value));
    return [...path, name];
  }
  const at = index % (container.length + 1);
  if (value === undefined) container.splice(at, 1);
  else container[at] = copyValue(value);
  return value === undefined && at < container.length ? path : [...path, String(at)];
}

describe('staysValid', () => {
  it('agrees with validating the whole document', () => {
    const verdicts = new Set();
    const trial = fc.tuple(json.filter(isContainer), fc.array(edit, { minLength: 1, maxLength: 2 }));
    fc.assert(
      fc.property(schema, fc.array(trial, { minLength: 12, maxLength: 12 }), (source, trials) => {
        const compiled = compileSchema(source);
        for (const [before, edits] of trials.filter(([value]) => compiled.isValid(value))) {
          const after = copyValue(before);
          const changed = edits.map((one) => apply(after, one));
          const isValid = compiled.isValid(after);
          expect(staysValid(compiled, new ValueTree(after), changed)).toBe(isValid);
          verdicts.add(isValid);
        }
      }),
      { seed: 5, numRuns: 250 },
    );
    expect(verdicts.size).toBe(2);
  });

  const rows = { properties: { rows: { maxItems: 9, items: { $ref: '#/$defs/row' } } } };
  const $defs = { row: { type: 'object', required: ['n'], properties: { n: { minimum: 0 } } } };
  const tagged = (kind, rest) => ({ allOf: [{ required: ['kind'], properties: { kind: { const: kind } } }, rest] });

  it.each([
    ['plain keywords', { ...rows, required: ['rows'], maxProperties: 5, propertyNames: { maxLength: 4 } }],
    ['a nullable value', { anyOf: [{ type: 'null' }, rows] }],
    ['a tagged union', { oneOf: [tagged('list', rows), tagged('none', { maxProperties: 1 })] }],
    [
      'a condition on another member',
      Object.fromEntries([
        ['if', tagged('list', true)],
        ['then', rows],
      ]),
    ],
    ['unevaluatedProperties', { allOf: [rows], unevaluatedProperties: { type: 'string' } }],
  ])('reads no container under %s', (_, source) => {
    const tree = new ValueTree({ kind: 'list', rows: [{ n: 1 }, { n: 2 }] });
    const read = vi.spyOn(tree, 'read');
    expect(staysValid(compileSchema({ ...source, $defs }), tree, [['rows', '1', 'n']])).toBe(true);
    const values = read.mock.results.map(({ value }) => value);
    expect(values).toContain(2);
    expect(values.filter(isContainer)).toEqual([]);
  });
});
