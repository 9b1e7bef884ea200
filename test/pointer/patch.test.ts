import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { applyMergePatch, applyPatch } from '../../src/index.js';
import { patchTree } from '../../src/pointer/patch.js';
import { ValueTree } from '../../src/pointer/value-tree.js';
import { nested, thrownBy } from '../json/reading.js';

describe('applyPatch', () => {
  test('applies every kind of operation in order, and leaves its arguments alone', () => {
    const value = { list: [1, 2], name: 'a' };
    const operations = [
      { op: 'add', path: '/list/1', value: { n: 1 } },
      { op: 'copy', from: '/list/1', path: '/twin' },
      { op: 'replace', path: '/twin/n', value: 2 },
      { op: 'move', from: '/name', path: '/list/-' },
      { op: 'remove', path: '/list/0' },
      { op: 'test', path: '/list', value: [{ n: 1n }, 2, 'a'] },
    ];
    const before = structuredClone([value, operations]);
    expect(applyPatch(value, operations)).toEqual({ list: [{ n: 1 }, 2, 'a'], twin: { n: 2 } });
    expect([value, operations]).toEqual(before);
  });

  test.each([
    [null, 'INVALID_PATCH'],
    [{ op: 'toString', path: '' }, 'INVALID_PATCH'],
    [{ op: 'add', path: '/b' }, 'INVALID_PATCH'],
    [{ op: 'add', path: '#/b', value: 1 }, 'INVALID_PATCH'],
    [{ op: 'add', path: '/a/2', value: 1 }, 'INVALID_PATCH'],
    [{ op: 'add', path: '/__proto__/x', value: 1 }, 'INVALID_PATCH'],
    [{ op: 'replace', path: '/a/-', value: 1 }, 'INVALID_PATCH'],
    [{ op: 'remove', path: '' }, 'INVALID_PATCH'],
    [{ op: 'move', from: '/a', path: '/a/0' }, 'INVALID_PATCH'],
    [{ op: 'test', path: '/a', value: ['1'] }, 'INVALID_PATCH'],
    [{ op: 'add', path: 'b', value: 1 }, 'INVALID_POINTER'],
    [{ op: 'add', path: '/b', value: NaN }, 'INVALID_VALUE'],
  ])('names the failing operation: %j', (operation, code) => {
    const error = thrownBy(() => applyPatch({ a: [] }, [{ op: 'add', path: '/a/-', value: 1 }, operation]));
    expect(error).toMatchObject({ code, index: 1 });
    expect(error.message).toContain('Operation 1');
  });

  test('refuses a patch that doubles the document over and over', () => {
    const operations = Array(24).fill({ op: 'copy', from: '', path: '/-' });
    expect(thrownBy(() => applyPatch([], operations)).code).toBe('LIMIT');
  });

  test('gives back the room of what it removes', () => {
    const round = [
      { op: 'copy', from: '/a', path: '/b' },
      { op: 'copy', from: '/a', path: '/b' },
      { op: 'remove', path: '/b' },
    ];
    const result = applyPatch({ a: 'x'.repeat(2 ** 20) }, Array(300).fill(round).flat());
    expect(Object.keys(result)).toEqual(['a']);
  });

  test('holds a copied value to the limit on nesting', () => {
    const value = { a: nested(999), b: {} };
    expect(Object.keys(applyPatch(value, [{ op: 'copy', from: '/a', path: '/c' }]))).toEqual(['a', 'b', 'c']);
    expect(thrownBy(() => applyPatch(value, [{ op: 'copy', from: '/a', path: '/b/c' }])).code).toBe('LIMIT');
  });

  test('keeps copies independent, as a tree that copies at once does', () => {
    const path = fc.array(fc.constantFrom('/a', '/__proto__', '/0'), { maxLength: 3 }).map((tokens) => tokens.join(''));
    const op = fc.constantFrom('add', 'copy', 'copy', 'move', 'remove', 'replace');
    const operation = fc.record({ op, path, from: path, value: fc.constantFrom(1, [[]], { a: {} }) });
    const property = fc.property(fc.array(operation, { minLength: 30, maxLength: 40 }), (candidates) => {
      const start = { a: { a: [1] }, 0: [{}] };
      let expected = start;
      const operations = candidates.filter((candidate) => {
        const tree = new ValueTree(JSON.parse(JSON.stringify(expected)));
        try {
          patchTree(tree, [candidate]);
        } catch {
          return false;
        }
        expected = tree.value;
        return true;
      });
      const seen = new Set();
      const text = JSON.stringify(applyPatch(start, operations), (_, value) => {
        expect(seen.has(value)).toBe(false);
        if (typeof value === 'object') seen.add(value);
        return value;
      });
      expect(text).toBe(JSON.stringify(expected));
    });
    fc.assert(property, { seed: 7, numRuns: 300 });
  });
});

describe('applyMergePatch', () => {
  test.each([
    [
      { a: 1, b: 2 },
      { a: null, c: 3, d: undefined },
      { b: 2, c: 3 },
    ],
    [{ a: { b: 1, c: 2 } }, { a: { b: null, d: [null] } }, { a: { c: 2, d: [null] } }],
    [{ a: [1] }, { a: { b: { c: null } } }, { a: { b: {} } }],
    [{ a: null }, {}, { a: null }],
    [[1], { a: 1, b: null }, { a: 1 }],
    [undefined, { a: 1 }, { a: 1 }],
    [{ a: 1 }, null, null],
    [{ a: {} }, { a: new Date(1) }, { a: new Date(1) }],
  ])('merges into %j the patch %j', (value, patch, expected) => {
    const before = structuredClone([value, patch]);
    expect(applyMergePatch(value, patch)).toStrictEqual(expected);
    expect([value, patch]).toEqual(before);
  });

  test('treats __proto__ as an ordinary key', () => {
    const result = applyMergePatch({}, JSON.parse('{"__proto__":{"x":1}}'));
    expect(JSON.stringify(result)).toBe('{"__proto__":{"x":1}}');
    expect(result.x).toBeUndefined();
  });

  test('merges 1,000 levels deep, and refuses more', () => {
    const deep = (depth, leaf) => `${'{"a":'.repeat(depth)}${leaf}${'}'.repeat(depth)}`;
    expect(JSON.stringify(applyMergePatch(JSON.parse(deep(1000, 1)), JSON.parse(deep(1000, 2))))).toBe(deep(1000, 2));
    expect(thrownBy(() => applyMergePatch({}, JSON.parse(deep(1001, 1)))).code).toBe('LIMIT');
  });
});
