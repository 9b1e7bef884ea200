import { listOf, type Random, seededRandom } from './random.js';
import type { DataSet, Document, Edit } from './set.js';

const LATIN = 'etaoinshrdlucmfwypvbgk';
const OTHER_SCRIPTS = ['оеаинтсрвлкмдпуяыь', 'αοιετσνηυρπκμλ', '的一是不了人我在有他这中大来上国', 'ابتثجحدرسعلمنهوي'];
const SHAPE_COUNT = 500;
const EDITS_PER_DOCUMENT = 4;

function words(random: Random, letters: string, count: number): string {
  return listOf(count, () => listOf(2 + random(7), () => letters[random(letters.length)]).join('')).join(' ');
}

/** Documents that are all different, with a `code` to index and a `score` to filter by around their own content. */
function generated(count: number, field: DataSet['field'], content: (random: Random) => Document): DataSet {
  return {
    count,
    source(documentCount) {
      const random = seededRandom();
      const documents = listOf(documentCount, (index) => ({
        code: `c${index}`,
        ...content(random),
        score: random(1000),
      }));
      // As a program gets them from a request or a file: flat strings and compact objects.
      return JSON.parse(JSON.stringify(documents)) as Document[];
    },
    filter: { path: ['score'], operator: '$gte', value: 990 },
    field,
    key: ['code'],
    grouping: { by: ['score'], average: ['score'] },
  };
}

function order(random: Random): Document {
  return {
    customer: { name: words(random, LATIN, 2), note: words(random, LATIN, 1 + random(8)) },
    items: listOf(4 + random(20), () => ({
      sku: `s${random(9999)}`,
      count: 1 + random(5),
      price: random(99_999) / 100,
    })),
  };
}

/** Strings grow and shrink, members are added, and arrays are replaced. */
function orderEdits(documentCount: number): Edit[] {
  const random = seededRandom();
  const changes: (() => Omit<Edit, 'oid'>)[] = [
    () => ({ path: ['customer', 'note'], value: words(random, LATIN, 1 + random(40)) }),
    () => ({ path: ['items', random(4), 'price'], value: random(99_999) / 100 }),
    () => ({ path: [`flag${random(3)}`], value: random(2) === 0 }),
    () => ({ path: ['items'], value: order(random).items }),
  ];
  return listOf(documentCount * EDITS_PER_DOCUMENT, () => ({
    oid: 1 + random(documentCount),
    ...changes[random(changes.length)](),
  }));
}

export const generatedSets = {
  texts: generated(10_000, ['title'], (random) => ({
    // One text in three has a character beyond Latin-1, as prose does.
    body: words(random, LATIN, 100 + random(1200)) + (random(3) === 0 ? ' it’s over' : ''),
    title: words(random, LATIN, 5),
  })),
  scripts: generated(50_000, ['title'], (random) => {
    const letters = OTHER_SCRIPTS[random(OTHER_SCRIPTS.length)];
    return { author: words(random, letters, 2), title: words(random, letters, 4), body: words(random, letters, 40) };
  }),
  numbers: generated(20_000, ['counts', 50], (random) => ({
    vector: listOf(128, () => random(2 ** 30) / 2 ** 29 - 1),
    counts: listOf(100, () => random(1000)),
  })),
  orders: generated(50_000, ['items', 3, 'price'], order),
  shapes: generated(200_000, ['kind'], (random) => {
    const shape = random(SHAPE_COUNT);
    const members = listOf(4 + (shape % 8), (index) => [
      `field${(shape + index * 37) % SHAPE_COUNT}`,
      index % 2 === 0 ? random(100_000) : words(random, LATIN, 1),
    ]);
    return { ...Object.fromEntries(members), kind: shape };
  }),
  edited: { ...generated(30_000, ['customer', 'note'], order), edits: orderEdits },
} satisfies Record<string, DataSet>;
