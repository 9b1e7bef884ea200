import { extendedTypeOf } from '../../../src/extended/table.js';
import { type ModelCollection, refuse } from './model.js';
import type { OperationKind } from './operation.js';

const TEXT_INDEX = 'words';

/** Queries over the random texts of values.ts. Each has a pattern that the documents match, and one that they do not. */
function queriesWith(n: number): { text: string; prefix?: true; has: RegExp; lacks?: RegExp }[] {
  const words = (pattern: string): RegExp => new RegExp(`(?<![a-zé\\d])${pattern}(?![a-zé\\d])`, 'i');
  return [
    { text: 'red', has: words('red') },
    { text: 'green -red', has: words('green'), lacks: words('red') },
    { text: `"tag ${n}"`, has: words(`tag ${n}`) },
    { text: '"text mostly plain"', has: words('text, mostly ’plain') },
    // Bytes that have been through JSON text are base64, whose words may have any letter.
    { text: `${n}a`, prefix: true, has: words(`${n}a[a-z\\d]*`) },
    { text: `word${n * n} -word${n + 30}`, has: words(`word${n * n}`), lacks: words(`word${n + 30}`) },
    { text: `"word0 word${n}"`, has: words(`word0 word${n}`) },
    { text: `word1${n}`, prefix: true, has: words(`word1${n}\\d*`) },
    { text: '本日本', has: /本日本/ },
  ];
}

/** The model predicts which documents are found. It leaves their scores to `check` and to the comparison with FTS5. */
export const SEARCH: Record<string, OperationKind> = {
  createTextIndex: {
    weight: 0.8,
    draw: () => ({
      real: (collection) => collection.createIndex('$**', { text: true, name: TEXT_INDEX }),
      expected(model) {
        model.constrain([...new Set([...model.indexes, TEXT_INDEX])], model.maximum);
        return TEXT_INDEX;
      },
    }),
  },
  dropTextIndex: {
    weight: 0.3,
    draw: ({ model: { indexes } }) => ({
      real: (collection) => collection.dropIndex(TEXT_INDEX),
      expected(model) {
        model.indexes = indexes.filter((name) => name !== TEXT_INDEX);
        return indexes.includes(TEXT_INDEX);
      },
    }),
  },
  search: {
    weight: 2,
    draw({ random }) {
      const { text, prefix, has, lacks } = random.pick(queriesWith(random.below(10)));
      const isMatch = (strings: string[]): boolean =>
        strings.some((string) => has.test(string)) && !strings.some((string) => lacks?.test(string));
      return {
        real: (collection) => new Set(collection.search(text, { prefix, fields: [] }).map(({ oid }) => oid)),
        expected: (model) => oidsWhere(model, isMatch),
      };
    },
  },
};

function oidsWhere(model: ModelCollection, isMatch: (strings: string[]) => boolean): Set<number> {
  if (!model.indexes.includes(TEXT_INDEX)) refuse('NOT_FOUND');
  return new Set([...model.documents].filter(([, value]) => isMatch(stringsIn(value))).map(([oid]) => oid));
}

function stringsIn(value: unknown): string[] {
  if (typeof value === 'string') return [value];
  if (typeof value !== 'object' || value === null || extendedTypeOf(value) !== undefined) return [];
  return Object.values(value).flatMap(stringsIn);
}
