import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { compileSchema } from '../../src/index.js';
import { copyValue } from '../../src/json/value/copy.js';
import { ValueTree } from '../../src/pointer/value-tree.js';
import { ChangeRecorder } from '../../src/schema/changes.js';
import { staysValid } from '../../src/schema/edit.js';
import { json, name, schema } from './arbitraries.js';

const isContainer = (value) => typeof value === 'object' && value !== null;
const place = fc.record({ route: fc.array(fc.nat(), { maxLength: 2 }), name, index: fc.nat() });
const edit = fc.record({ op: fc.constantFrom('add', 'replace', 'remove', 'move'), at: place, to: place, value: json });

/** A container that `route` picks, and a key in it that may or may not be there. */
function resolve(tree, { route, name, index }) {
  let node = tree.root();
  const path = [];
  const childOf = (key) => (typeof key === 'number' ? tree.element(node, key) : tree.member(node, key));
  const keysOf = () => (Array.isArray(node.value) ? [...node.value.keys()] : Object.keys(node.value));
  for (const pick of route) {
    const keys = keysOf().filter((key) => isContainer(node.value[key]));
    if (keys.length === 0) break;
    path.push(keys[pick % keys.length]);
    node = childOf(path.at(-1));
  }
  const key = keysOf()[index % (keysOf().length + 1)] ?? (Array.isArray(node.value) ? node.value.length : name);
  return { node, key, child: childOf(key), path: [...path, key] };
}

function apply(tree, recorder, { op, at, to, value }) {
  const source = resolve(tree, at);
  let movedFrom: unknown;
  if (op === 'remove' || op === 'move') {
    if (source.child === undefined) return;
    movedFrom = op === 'move' ? source.path : undefined;
    value = tree.take(source.child);
    recorder.record({ op: 'remove', path: source.path, movedFrom });
    if (op === 'remove') return;
  }
  const { node, key, child, path } = op === 'move' ? resolve(tree, to) : source;
  const replaces = child !== undefined && (op === 'replace' || typeof key === 'string');
  tree[typeof key === 'string' ? 'setMember' : replaces ? 'setElement' : 'insertElement'](node, key, value);
  recorder.record({ op: replaces ? 'replace' : 'add', path, movedFrom });
}

/** The verdict on a document that has had the edits, and the containers that were read to reach it. */
function judge(source, document, ...edits) {
  const tree = new ValueTree(document);
  const read = vi.spyOn(tree, 'read');
  const recorder = new ChangeRecorder();
  for (const [op, path, movedFrom] of edits) recorder.record({ op, path, movedFrom });
  const isValid = staysValid(compileSchema(source), tree, recorder.root);
  return { isValid, containers: read.mock.results.map(({ value }) => value).filter(isContainer) };
}

describe('staysValid', () => {
  it('agrees with validating the whole document', () => {
    const verdicts = new Set();
    const trial = fc.tuple(json.filter(isContainer), fc.array(edit, { minLength: 1, maxLength: 3 }));
    fc.assert(
      fc.property(schema, fc.array(trial, { minLength: 12, maxLength: 12 }), (source, trials) => {
        const compiled = compileSchema(source);
        for (const [before, edits] of trials.filter(([value]) => compiled.isValid(value))) {
          const tree = new ValueTree(copyValue(before));
          const recorder = new ChangeRecorder();
          for (const one of edits) apply(tree, recorder, one);
          const isValid = compiled.isValid(tree.value);
          expect(staysValid(compiled, tree, recorder.root)).toBe(isValid);
          verdicts.add(isValid);
        }
      }),
      { seed: 5, numRuns: 250 * Number(process.env.EFFORT ?? 1) },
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
      'a condition on another field',
      Object.fromEntries([
        ['if', tagged('list', true)],
        ['then', rows],
      ]),
    ],
    ['unevaluatedProperties', { allOf: [rows], unevaluatedProperties: { type: 'string' } }],
  ])('reads no container under %s', (_, source) => {
    for (const n of [2, -2]) {
      const verdict = judge({ ...source, $defs }, { kind: 'list', rows: [{ n: 1 }, { n }] }, [
        'replace',
        ['rows', 1, 'n'],
      ]);
      expect(verdict).toEqual({ isValid: n > 0, containers: [] });
    }
  });

  const pair = { prefixItems: [{ type: 'string' }], items: { type: 'number' } };

  it.each([
    [{ items: { minimum: 0 } }, [0, 1, 2], ['add', [0]], true],
    [{ items: { minimum: 0 } }, [-1, 1, 2], ['add', [0]], false],
    [pair, ['new', 'old', 1], ['add', [0]], false],
    [pair, [1, 2], ['remove', [0]], false],
    [pair, ['a', 2], ['remove', [1]], true],
    [{ uniqueItems: true }, [1, 2], ['remove', [0]], true],
    [{ contains: { const: 1 } }, [5, 1], ['add', [0]], true],
    [{ maxProperties: 2, minProperties: 1 }, { a: 1, b: 2 }, ['add', ['b']], true],
    [{ maxProperties: 2, minProperties: 1 }, { a: 1 }, ['remove', ['b']], true],
  ])('judges %j on %j after %j without reading the container', (source, document, one, isValid) => {
    expect(judge(source, document, one)).toEqual({ isValid, containers: [] });
  });

  it('reads a moved value only if its new place has other rules', () => {
    const source = { $defs, additionalProperties: { $ref: '#/$defs/row' }, properties: { odd: { required: ['m'] } } };
    const move = (to) => judge(source, { [to]: { n: 1 } }, ['remove', ['a'], ['a']], ['add', [to], ['a']]);
    expect(move('b')).toEqual({ isValid: true, containers: [] });
    expect(move('odd').isValid).toBe(false);
  });
});
