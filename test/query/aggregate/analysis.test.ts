import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { TemporaryFiles } from '../../../src/engine/temporary-files.js';
import { collectionOf, inMemory, refusalOf } from '../support.js';

const ROWS = Array.from({ length: 300 }, (_, n) => ({
  g: n % 3,
  n,
  t: n >> 2,
  v: (n * 37) % 101,
  pad: 'x'.repeat(40),
}));
const windows = (output, sortBy: object = { t: 1 }) => [{ $setWindowFields: { sortBy, output } }];

describe('accumulators', () => {
  it.each([
    [{ $median: { input: '$v', method: 'approximate' } }, 2],
    [{ $percentile: { input: '$v', p: [0, 0.5, 1], method: 'continuous' } }, [1, 2.5, 9]],
    [{ $firstN: { input: '$v', n: 3 } }, [3, null, 1]],
    [{ $lastN: { input: '$v', n: 2 } }, [9, 2]],
    [{ $minN: { input: '$v', n: 2 } }, [1, 2]],
    [{ $maxN: { input: '$v', n: 9 } }, [9, 3, 2, 1]],
    [{ $top: { output: '$oid__', sortBy: { v: -1 } } }, 4],
    [{ $bottom: { output: '$v', sortBy: { v: -1 } } }, null],
    [{ $bottomN: { output: '$v', sortBy: { v: 1 }, n: 2 } }, [3, 9]],
  ])('%j', (call, expected) => {
    const things = collectionOf([{ v: 3 }, {}, { v: 1 }, { v: 9 }, { v: 2 }]);
    expect(things.aggregate([{ $group: { _id: null, r: call } }])[0].r).toEqual(expected);
  });
});

describe('$setWindowFields', () => {
  it('gives each frame what the same operator gives its array', () => {
    const bound = fc.integer({ min: -4, max: 4 });
    const rows = fc.array(fc.record({ t: fc.nat(12), v: fc.integer({ min: -9, max: 9 }) }), { maxLength: 20 });
    const edges = fc.tuple(fc.option(bound), fc.option(bound)).filter(([a, b]) => (a ?? -99) <= (b ?? 99));
    const check = (documents, [lower, upper], kind) =>
      inMemory((db) => {
        const things = db.collection('things');
        things.insertMany(documents);
        const window = { [kind]: [lower ?? 'unbounded', upper ?? 'unbounded'] };
        const output = Object.fromEntries(
          ['push', 'sum', 'max', 'first'].map((name) => [name, { [`$${name}`]: '$v', window }]),
        );
        const sorted = documents.toSorted((a, b) => a.t - b.t);
        const at = (index) => (kind === 'range' ? sorted[index].t : index);
        const expected = sorted.map((row, own) => {
          const isInside = (_, other) => at(other) >= at(own) + (lower ?? -99) && at(other) <= at(own) + (upper ?? 99);
          const push = sorted.filter(isInside).map(({ v }) => v);
          const max = push.length > 0 ? Math.max(...push) : null;
          return { ...row, push, sum: push.reduce((a, b) => a + b, 0), max, first: push[0] ?? null };
        });
        expect(things.aggregate(windows(output))).toEqual(expected);
      });
    fc.assert(fc.property(rows, edges, fc.constantFrom('range', 'documents'), check), { seed: 1, numRuns: 150 });
  });

  it.each([
    [{ $rank: {} }, [1, 2, 2, 4]],
    [{ $denseRank: {} }, [1, 2, 2, 3]],
    [{ $documentNumber: {} }, [1, 2, 3, 4]],
    [{ $locf: '$v' }, [null, 4, 4, 8]],
    [{ $shift: { output: '$v', by: 1, default: 'end' } }, [4, 'end', 8, 'end']],
    [{ $expMovingAvg: { input: '$v', alpha: 0.5 } }, [null, 4, 4, 6]],
    [{ $count: {}, window: { range: [-1, 0], unit: 'month' } }, [1, 3, 3, 1]],
  ])('%j', (call, expected) => {
    const [a, b, c] = ['2031-01-31', '2031-02-28', '2031-06-01'].map((day) => new Date(day));
    const things = collectionOf([{ t: c, v: 8 }, { t: b, v: 4 }, { t: a }, { t: b }]);
    expect(things.aggregate(windows({ r: call })).map(({ r }) => r)).toEqual(expected);
  });
});

describe('stages', () => {
  it('$graphLookup ends at a cycle, and at maxDepth', () => {
    const things = collectionOf([{ to: [2, 3] }, { to: 1 }, { to: 4 }, {}]);
    const search = { from: 'things', startWith: '$to', connectFromField: 'to', connectToField: 'oid__', as: 'r' };
    const depths = (more) =>
      things.aggregate([{ $graphLookup: { ...search, depthField: 'd', ...more } }, { $project: { d: '$r.d' } }])[0].d;
    expect([depths({}), depths({ maxDepth: 0 })]).toEqual([
      [0, 0, 1, 1],
      [0, 0],
    ]);
  });

  it('$redact judges each object by its own fields', () => {
    const things = collectionOf([
      {
        level: 1,
        parts: [
          { level: 2, a: 1 },
          { level: 1, a: 2 },
        ],
      },
    ]);
    const $redact = { $cond: [{ $gt: ['$level', '$$ROOT.level'] }, '$$PRUNE', '$$DESCEND'] };
    expect(things.aggregate([{ $redact }, { $project: { 'parts.a': 1 } }])).toEqual([{ parts: [{ a: 2 }] }]);
  });

  it('$documents and $unionWith bring in other documents', () => {
    const pipeline = [
      { $documents: [{ n: 0 }] },
      { $unionWith: 'things' },
      { $unionWith: { pipeline: [{ $documents: [{ n: 2 }] }] } },
    ];
    expect(collectionOf([{ n: 1 }]).aggregate(pipeline)).toEqual([{ n: 0 }, { n: 1 }, { n: 2 }]);
  });

  it('$bucketAuto keeps equal values together', () => {
    const things = collectionOf([1, 1, 1, 2, 3].map((v) => ({ v })));
    expect(things.aggregate([{ $bucketAuto: { groupBy: '$v', buckets: 3 } }])).toEqual([
      { _id: { min: 1, max: 2 }, count: 3 },
      { _id: { min: 2, max: 3 }, count: 2 },
    ]);
  });

  it('$sample and $rand draw anew each time', () => {
    const things = collectionOf(ROWS);
    const distinct = (pipeline) => new Set(things.aggregate(pipeline).map((row) => JSON.stringify(row))).size;
    expect(distinct([{ $sample: { size: 40 } }])).toBe(40);
    expect(distinct([{ $project: { r: { $rand: {} } } }])).toBe(ROWS.length);
    const $lookup = { from: 'things', as: 'r', pipeline: [{ $sample: { size: 3 } }] };
    expect(distinct([{ $limit: 9 }, { $lookup }, { $project: { r: 1 } }])).toBeGreaterThan(1);
  });

  it.each([
    [
      {
        $setWindowFields: {
          partitionBy: '$g',
          sortBy: { t: 1 },
          output: {
            a: { $avg: '$v' },
            b: { $sum: '$v', window: { range: [-3, 3] } },
            c: { $shift: { output: '$v', by: -9 } },
          },
        },
      },
    ],
    [{ $bucketAuto: { groupBy: '$v', buckets: 4, output: { a: { $lastN: { input: '$n', n: 3 } } } } }],
    [
      {
        $group: {
          _id: '$v',
          a: { $topN: { output: '$n', sortBy: { g: 1 }, n: 2 } },
          b: { $median: { input: '$n', method: 'discrete' } },
        },
      },
      { $sort: { _id: 1 } },
    ],
  ])('spills with the same result: %j', (...pipeline) => {
    const expected = collectionOf(ROWS).aggregate(pipeline);
    const createFile = vi.spyOn(TemporaryFiles.prototype, 'createFile');
    expect(collectionOf(ROWS, { workMemory: 4000 }).aggregate(pipeline)).toEqual(expected);
    expect(createFile).toHaveBeenCalled();
    createFile.mockRestore();
  });

  it.each([
    [windows({ r: { $sum: 1, window: { documents: [1, 0] } } }), '/0/$setWindowFields/output/r/window/documents'],
    [windows({ r: { $sum: 1, window: { range: [0, 1] } } }, { t: -1 }), '/0/$setWindowFields/output/r/window/range'],
    [windows({ r: { $rank: {}, window: {} } }), '/0/$setWindowFields/output/r/window'],
    [[{ $group: { _id: 1, r: { $firstN: { input: 1, n: '$n' } } } }], '/0/$group/r/$firstN/n'],
    [[{ $limit: 1 }, { $documents: [] }], '/1'],
    [[{ $documents: [1] }], '/0/$documents/0'],
    [[{ $redact: 1 }], '/0/$redact'],
    [[{ $bucketAuto: { groupBy: '$v', buckets: 1, granularity: 'R6' } }], '/0/$bucketAuto/granularity'],
  ])('refuses %j', (pipeline, pointer) => {
    expect(refusalOf(() => collectionOf([{ t: 1 }]).aggregate(pipeline))).toMatchObject({
      code: 'INVALID_PIPELINE',
      pointer,
    });
  });
});

describe('expressions', () => {
  const oslo = { unit: 'day', timezone: 'Europe/Oslo' };
  it.each([
    [{ $regexFind: { input: '😀ab', regex: '(x)?(b)' } }, { match: 'b', idx: 2, captures: [null, 'b'] }],
    [{ $substrBytes: ['éab', 2, -1] }, 'ab'],
    [{ $indexOfBytes: ['éab', 'b'] }, 3],
    [{ $getField: 'a.b' }, 7],
    [{ $unsetField: { field: 'a.b', input: { $setField: { field: '.', input: '$$ROOT', value: 1 } } } }, { '.': 1 }],
    [
      { $zip: { inputs: [[1, 2], ['a']], useLongestLength: true, defaults: [0, 'z'] } },
      [
        [1, 'a'],
        [2, 'z'],
      ],
    ],
    [
      [
        {
          $setEquals: [
            [1, 1, 2],
            [2, 1],
          ],
        },
        { $setIsSubset: [[3], [1]] },
      ],
      [true, false],
    ],
    [
      [{ $log: [8, 2] }, { $log10: 100 }, { $exp: 0 }, { $cos: 0 }, { $stdDevPop: [1, 3] }],
      [3, 2, 1, 1, 1],
    ],
    [{ $toString: { $log10: { $toDecimal: '1000' } } }, '3'],
    [
      { $dateToParts: { date: new Date(5) } },
      { year: 1970, month: 1, day: 1, hour: 0, minute: 0, second: 0, millisecond: 5 },
    ],
    [
      { $dateFromParts: { year: 2023, month: 11, day: 5, hour: 1, minute: 30, timezone: 'America/New_York' } },
      new Date('2023-11-05T06:30Z'),
    ],
    [{ $dateAdd: { startDate: new Date('2023-10-28T00:30Z'), amount: 1, ...oslo } }, new Date('2023-10-29T00:30Z')],
    [{ $dateAdd: { startDate: new Date('2023-10-30T01:30Z'), amount: -1, ...oslo } }, new Date('2023-10-29T01:30Z')],
    [{ $toDate: 'Tue Mar 04 10:00:00 +0000 2031' }, new Date('2031-03-04T10:00Z')],
    [{ $toDate: '04/Mar/2031:10:00:00 +0100' }, new Date('2031-03-04T09:00Z')],
  ])('%j', (r, expected) => {
    expect(collectionOf([{ 'a.b': 7 }]).aggregate([{ $replaceWith: { r } }])[0].r).toEqual(expected);
  });

  it('$regexFindAll finds what RegExp finds', () => {
    const texts = fc.sample(fc.stringMatching(/^[ab ]{0,9}$/), { seed: 1, numRuns: 60 });
    const things = collectionOf(texts.map((text) => ({ text })));
    for (const regex of [/(a|ab)(b*)/g, /(a+?)(b{1,2})?/g, /\b(\w)\w*$/g, /(?<!a)(b)(?= |a)/g, /(?:(A) )+/gi]) {
      const expected = texts.map((text) => ({
        r: Array.from(text.matchAll(regex), (found) => ({
          match: found[0],
          idx: found.index,
          captures: found.slice(1).map((part) => part ?? null),
        })),
      }));
      expect(things.aggregate([{ $project: { r: { $regexFindAll: { input: '$text', regex } } } }])).toEqual(expected);
    }
  });
});

describe("a string in PCRE's syntax", () => {
  it.each([
    ['^\\p{L}$', 'é', '1'],
    ['^\\pL\\p{Greek}\\p{^L}', 'aλ1', 'aa1'],
    ['^[[:alpha:][:punct:]]+$', 'a[/', 'a1'],
    ['^\\Q.[\\E$', '.[', 'a['],
    ['a\\h[\\h]', 'a\t\xa0', 'ahh'],
    ['\\x{e9}\\x{1F600}\\e', 'é😀\x1b', 'x'],
    ['^.$', '😀', 'ab'],
    ['^[]a]$', ']', 'b'],
    ['^[\\w-.]\\-\\ {a}]$', '-- {a}]', '!- {a}]'],
    ['(?x) ^ (?P<n>a{,2}) (?#note) \\Q b\\E \\R \\z', 'aa b\r\n', 'aaa b\n'],
  ])('%s', ($regex, matched, other) => {
    expect(collectionOf([{ s: matched }, { s: other }]).distinct('s', { s: { $regex } })).toEqual([matched]);
  });

  it.each([
    ['a\\Kb', '\\K'],
    ['a++', 'possessive'],
    ['(?>a)', '(?>'],
    ['[:alpha:]', 'inside a class'],
    ['\\p{Nope}', '\\p{Nope}'],
    ['a(?i)b', 'only at the start'],
  ])('refuses %s', ($regex, named) => {
    const error = refusalOf(() => collectionOf([]).count({ s: { $regex } }));
    expect([error.code, error.message]).toEqual(['INVALID_REGEX', expect.stringContaining(named)]);
  });
});

it.each([
  [
    'R5',
    [
      [0, 0.63, 2],
      [0.63, 4, 3],
      [4, 16, 1],
    ],
  ],
  [
    'POWERSOF2',
    [
      [0, 1, 2],
      [1, 4, 3],
      [4, 16, 1],
    ],
  ],
])('$bucketAuto rounds its boundaries to the series %s', (granularity, expected) => {
  const bucketsOf = (values) =>
    collectionOf(values.map((v) => ({ v }))).aggregate([{ $bucketAuto: { groupBy: '$v', buckets: 3, granularity } }]);
  expect(bucketsOf([0, 0.5, 1, 3, 3, 12]).map(({ _id, count }) => [_id.min, _id.max, count])).toEqual(expected);
  expect(refusalOf(() => bucketsOf([1, -1])).pointer).toBe('/0/$bucketAuto/groupBy');
});

it('a window reads the documents of $unionWith from their own collection', () => {
  inMemory((db) => {
    db.collection('a').insert({ n: 1 });
    db.collection('b').insert({ n: 20 });
    const $setWindowFields = { output: { all: { $sum: '$n' } } };
    expect(db.collection('a').aggregate([{ $unionWith: 'b' }, { $setWindowFields }])).toEqual([
      { n: 1, all: 21 },
      { n: 20, all: 21 },
    ]);
  });
});
