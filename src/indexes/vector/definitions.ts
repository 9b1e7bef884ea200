import type { CollectionEntry, OtherIndexEntry } from '../../../meta/catalog-entry.js';
import { BTree } from '../../../storage/btree/btree.js';
import { PagechainError } from '../../../storage/errors.js';
import type { Documents } from '../../engine/documents.js';
import type { WriteHook } from '../../engine/write-hook.js';
import { isMembers } from '../../json/value/members.js';
import { checkOptions, FUNCTION, NAME, type OptionRules, oneOf } from '../../json/value/options.js';
import { excerpt } from '../../json/value/scalar.js';
import type { QueryPath } from '../../values/path.js';
import { checkedPaths } from '../definitions.js';
import { IndexKind, indexesOf } from '../index-kind.js';
import { type ProgressListener, progressOf } from '../progress.js';
import { INDEX_PATHS, parseIndexPaths } from '../rows/stored-index.js';
import type { IndexInfo, VectorSettings } from '../types.js';
import { clustersOf, type Member } from './clusters.js';
import { vectorHook } from './hook.js';
import { FLOAT_SIZE, MAX_DIMENSIONS } from './kernel.js';
import { MAX_LIST_LENGTH, settingsOf, VectorIndex } from './vector-index.js';
import { vectorIndexProblems } from './verify.js';

const KIND = 'vector';
/** A build finds its first centres in a sample, which spares it most splits. */
const SAMPLE_SHARE = 1 / 16;
const MAX_SAMPLE_BYTES = 64 * 2 ** 20;

interface VectorIndexOptions {
  vector: unknown;
  name: string;
  onProgress: ProgressListener;
}

const SETTINGS: OptionRules<VectorSettings> = {
  dimensions: [
    (value) => typeof value === 'number' && Number.isInteger(value) && value >= 1 && value <= MAX_DIMENSIONS,
    `a whole number from 1 to ${MAX_DIMENSIONS}`,
  ],
  metric: oneOf('cosine', 'dot', 'euclidean'),
};

/** Returns the index's name. Repeating the call changes nothing. */
export function createVectorIndex(documents: Documents, givenPaths: unknown, given: unknown): string {
  const paths = checkedPaths(givenPaths);
  if (paths.length > 1) throw INDEX_PATHS.under(1).refuse('a vector index takes one path. Give each its own index');
  if (paths[0] === '$**')
    throw INDEX_PATHS.under(0).refuse('only a text index takes $**. Name the field of the vector');
  const options = checkOptions<VectorIndexOptions>(given, {
    vector: [(value) => isMembers(value) && value.dimensions !== undefined, 'an object such as { dimensions: 384 }'],
    name: NAME,
    onProgress: FUNCTION,
  });
  const settings = settingsText(options.vector);
  const name = options.name ?? `${KIND}:${paths[0]}`;
  return documents.session.write(() => {
    const existing = vectorIndexOn(documents.create(), parseIndexPaths(paths)[0]);
    if (existing !== undefined) {
      if (existing.settings === settings && (options.name ?? existing.name) === existing.name) return existing.name;
      const message = `A path has one vector index, and this one has ${excerpt(existing.name)}. Drop that first`;
      throw new PagechainError('INVALID_VALUE', message);
    }
    if (indexesOf(documents).some(({ index }) => index.name === name)) {
      throw new PagechainError('INVALID_VALUE', `The index ${excerpt(name)} exists already. Choose another name`);
    }
    documents.expiry?.removeAll();
    documents.session.writeBuffers.flush();
    VECTOR_INDEXES.build(documents, { kind: KIND, name, paths, root: 0, settings }, options.onProgress);
    return name;
  });
}

function settingsText(given: unknown): string {
  try {
    const { dimensions, metric = 'cosine' } = checkOptions(given, SETTINGS);
    return JSON.stringify({ dimensions, metric });
  } catch (error) {
    if (error instanceof TypeError && 'pointer' in error) error.pointer = `/vector${error.pointer}`;
    throw error;
  }
}

export function vectorIndexOn(collection: CollectionEntry, { id }: QueryPath): OtherIndexEntry | undefined {
  return VECTOR_INDEXES.indexesIn(collection).find(({ paths }) => parseIndexPaths(paths)[0].id === id);
}

class VectorIndexes extends IndexKind<OtherIndexEntry> {
  readonly problemsOf = vectorIndexProblems;

  indexesIn({ otherIndexes }: CollectionEntry): OtherIndexEntry[] {
    return otherIndexes.filter(({ kind }) => kind === KIND);
  }

  hooks(documents: Documents, collection: CollectionEntry): WriteHook[] {
    return this.indexesIn(collection).map((entry) => vectorHook(VectorIndex.of(documents, entry)));
  }

  infoOf(entry: OtherIndexEntry): IndexInfo {
    return { name: entry.name, paths: [...entry.paths], unique: false, vector: settingsOf(entry) };
  }

  build(documents: Documents, definition: OtherIndexEntry, onProgress?: ProgressListener): void {
    const { pager, space, catalog } = documents.session.volume;
    const collection = documents.create();
    const entry = { ...definition, root: BTree.create(pager, space).root };
    const index = VectorIndex.of(documents, entry);
    addFirstLists(documents, index);
    index.addAll(progressOf(documents, onProgress));
    catalog.put({ ...collection, otherIndexes: [...collection.otherIndexes, entry] });
  }

  destroy(documents: Documents, { root }: OtherIndexEntry): void {
    const { pager, space, catalog } = documents.session.volume;
    const collection = documents.create();
    new BTree(pager, space, root).destroy();
    catalog.put({ ...collection, otherIndexes: collection.otherIndexes.filter((index) => index.root !== root) });
  }
}

export const VECTOR_INDEXES: VectorIndexes = new VectorIndexes();

function addFirstLists({ stored }: Documents, index: VectorIndex): void {
  if (stored === undefined) return;
  const share = Math.min(SAMPLE_SHARE, MAX_SAMPLE_BYTES / (index.quantizer.width * FLOAT_SIZE * stored.count));
  const sample: Member[] = [];
  stored.each((oid) => {
    // Multiples of the golden ratio fall evenly, and in step with no period of the data.
    const point = ((oid % 2 ** 32) * 0.618_033_988_749_895) % 1 < share ? index.pointOf(oid) : undefined;
    if (point !== undefined) sample.push({ oid, point });
  });
  if (sample.length === 0) return;
  for (const { centre } of clustersOf(sample, Math.ceil((MAX_LIST_LENGTH / 2) * share))) index.addList(centre);
}
