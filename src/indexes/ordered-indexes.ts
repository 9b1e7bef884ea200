import type { CollectionEntry, IndexEntry } from '../../meta/catalog.js';
import type { Documents } from '../engine/documents.js';
import type { WriteHook } from '../engine/write-hook.js';
import { buildIndex, destroyIndex } from './build.js';
import { decodeFilter } from './filter-text.js';
import { indexHook } from './index-hook.js';
import { IndexKind } from './index-kind.js';
import type { FilterCompiler } from './rows/index-filter.js';
import type { IndexInfo } from './types.js';
import { indexProblems } from './verify.js';

/** The indexes that list documents in the order of their values. */
export class OrderedIndexes extends IndexKind<IndexEntry> {
  constructor(private readonly compileFilter: FilterCompiler) {
    super();
  }

  indexesIn({ indexes }: CollectionEntry): readonly IndexEntry[] {
    return indexes;
  }

  hooks(documents: Documents, collection: CollectionEntry): WriteHook[] {
    return [indexHook(documents, collection, this.compileFilter)].concat(documents.expiry ?? []);
  }

  infoOf({ name, paths, directions, unique, unicodeVersion, filter, expireAfterSeconds }: IndexEntry): IndexInfo {
    const info: IndexInfo = { name, paths: [...paths], unique };
    if (directions.includes(-1)) info.directions = [...directions];
    if (unicodeVersion !== null) info.ignoreCase = true;
    if (filter !== null) info.partialFilterExpression = decodeFilter(filter);
    if (expireAfterSeconds !== null) info.expireAfterSeconds = expireAfterSeconds;
    return info;
  }

  build(documents: Documents, index: IndexEntry): void {
    buildIndex(documents, index, this.compileFilter);
  }

  destroy(documents: Documents, { name }: IndexEntry): void {
    destroyIndex(documents, name);
  }

  problemsOf(documents: Documents, index: IndexEntry): Iterable<string> {
    return indexProblems(documents, index, this.compileFilter);
  }
}
