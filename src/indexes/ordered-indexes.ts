import type { CollectionEntry, IndexEntry } from '../../meta/catalog-entry.js';
import { PagechainError } from '../../storage/errors.js';
import type { Documents } from '../engine/documents.js';
import type { WriteHook } from '../engine/write-hook.js';
import { buildIndex, destroyIndex } from './build.js';
import { KeyRules, primaryKeyOf } from './constraints/primary-key.js';
import {
  enforceReferences,
  firstDangling,
  noteReferrer,
  type ReferenceEntry,
  referencesIn,
} from './constraints/references.js';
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
    const hooks = [primaryKeyOf(documents), indexHook(documents, collection, this.compileFilter), documents.expiry];
    return hooks.filter((hook) => hook !== undefined);
  }

  infoOf(index: IndexEntry): IndexInfo {
    const { name, paths, directions, unique, unicodeVersion, filter, expireAfterSeconds, primary, reference } = index;
    const info: IndexInfo = { name, paths: [...paths], unique };
    if (directions.includes(-1)) info.directions = [...directions];
    if (unicodeVersion !== null) info.ignoreCase = true;
    if (filter !== null) info.partialFilterExpression = decodeFilter(filter);
    if (expireAfterSeconds !== null) info.expireAfterSeconds = expireAfterSeconds;
    if (!index.nullsDistinct) info.nullsDistinct = false;
    if (index.sphere !== null) info['2dsphere'] = paths[index.sphere];
    if (primary !== null) info.primary = true;
    if (primary?.generate) info.generate = primary.generate;
    return reference === null ? info : { ...info, references: reference.collection, onDelete: reference.onDelete };
  }

  build(documents: Documents, index: IndexEntry): void {
    buildIndex(documents, index, this.compileFilter);
    if (index.reference !== null) noteReferrer(documents, index.reference.collection);
  }

  destroy(documents: Documents, { name }: IndexEntry): void {
    destroyIndex(documents, name);
  }

  problemsOf(documents: Documents, index: IndexEntry): Iterable<string> {
    const problems = [...indexProblems(documents, index, this.compileFilter)];
    if (index.primary !== null) {
      const rules = new KeyRules(documents, index);
      try {
        documents.stored?.each((oid, root) => rules.require(root, oid));
      } catch (error) {
        if (!(error instanceof PagechainError) || error.code !== 'INVALID_VALUE') throw error;
        problems.push(error.message);
      }
    }
    const dangling = index.reference === null ? undefined : firstDangling(documents, index as ReferenceEntry);
    return dangling === undefined ? problems : [...problems, dangling.message];
  }

  readonly enforce = enforceReferences;

  relax(documents: Documents, onLoss: (message: string) => void): void {
    for (const index of referencesIn(documents.entry)) {
      const dangling = firstDangling(documents, index);
      if (dangling === undefined) continue;
      const entry = documents.create();
      const indexes = entry.indexes.map((each) => (each === index ? { ...index, reference: null } : each));
      documents.session.volume.catalog.put({ ...entry, indexes });
      onLoss(`The index ${JSON.stringify(index.name)} is no longer a reference. ${dangling.message}`);
    }
  }
}
