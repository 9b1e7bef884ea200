import { generatedSets } from './generated.js';
import { publishedSets } from './published.js';
import type { DataSet } from './set.js';

export const dataSets: Record<string, DataSet> = { ...publishedSets, ...generatedSets };
