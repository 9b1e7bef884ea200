import type { OtherIndexEntry } from '../../../meta/catalog-entry.js';
import { PagechainError } from '../../../storage/errors.js';
import type { Documents } from '../../engine/documents.js';
import { excerpt } from '../../json/value/scalar.js';
import { VectorIndex } from './vector-index.js';

/** Compares a vector index with the documents. */
export function vectorIndexProblems(documents: Documents, entry: OtherIndexEntry): string[] {
  const index = VectorIndex.of(documents, entry);
  const problems = new Set<string>();
  try {
    compare(documents, index, problems);
  } catch (error) {
    if (!(error instanceof PagechainError) || error.code !== 'INVALID_VALUE') throw error;
    problems.add(`cannot hold document ${error.oid}`);
  }
  const subject = `The vector index ${excerpt(entry.name)} of ${excerpt(documents.name)}`;
  return [...problems].map((problem) => `${subject} ${problem}`);
}

function compare(documents: Documents, index: VectorIndex, problems: Set<string>): void {
  // A sum of hashes compares the two sets of oids in constant memory.
  let balance = 0;
  let count = 0;
  for (const list of index.readLists()) {
    count += index.eachCode(list, (oid) => {
      balance = (balance + hashOf(oid)) | 0;
      const point = index.pointOf(oid);
      if (point === undefined || !index.tree.has(index.keyFor(list, oid, point))) problems.add('has a wrong code');
    });
  }
  if (count !== index.count) problems.add('has codes without a centre');
  documents.stored?.each((oid, root) => {
    if (index.reader.read(root, oid) !== undefined) balance = (balance - hashOf(oid)) | 0;
  });
  if (balance !== 0) problems.add('does not have the vectors of the documents');
}

function hashOf(oid: number): number {
  const product = Math.imul(oid, 0x9e3779b1);
  return product ^ (product >>> 15);
}
