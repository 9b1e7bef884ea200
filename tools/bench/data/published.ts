import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { settings } from '../settings.js';
import type { DataSet, Document } from './set.js';

function read<Content = Document[]>(file: string): Content {
  const content: unknown = JSON.parse(readFileSync(join(settings().root, 'node_modules', file), 'utf8'));
  // Written and read once more, because some peers turn -0 into 0 and results are compared exactly.
  return JSON.parse(JSON.stringify(content)) as Content;
}

export function readEarthquakes(): { features: Document[] } {
  return read('vega-datasets/data/earthquakes.json');
}

export const publishedSets = {
  flights: {
    count: 500_000,
    source: () => read('vega-datasets/data/flights-20k.json'),
    filter: { path: ['delay'], operator: '$gte', value: 150 },
    field: ['destination'],
    key: ['date'],
    grouping: { by: ['origin'], average: ['delay'] },
  },
  movies: {
    count: 200_000,
    source: () => read('vega-datasets/data/movies.json'),
    filter: { path: ['IMDB Rating'], operator: '$gte', value: 8.6 },
    field: ['Major Genre'],
    key: ['Title'],
    grouping: { by: ['Major Genre'], average: ['IMDB Rating'] },
  },
  earthquakes: {
    count: 100_000,
    source: () => readEarthquakes().features,
    filter: { path: ['properties', 'mag'], operator: '$gte', value: 5.2 },
    field: ['properties', 'place'],
    key: ['id'],
    grouping: { by: ['properties', 'net'], average: ['properties', 'mag'] },
  },
  countries: {
    count: 20_000,
    source: () => read('world-countries/countries.json'),
    filter: { path: ['subregion'], operator: '$eq', value: 'North America' },
    field: ['translations', 'fra', 'common'],
    key: ['cca3'],
    grouping: { by: ['subregion'], average: ['area'] },
  },
} satisfies Record<string, DataSet>;
