import type { Documents } from '../engine/documents.js';
import type { IndexProgress } from './types.js';

export type ProgressListener = (progress: IndexProgress) => void;

const DOCUMENTS_PER_REPORT = 4096;

/** Returns the function for a build to call after each document. */
export function progressOf({ stored }: Documents, listener: ProgressListener | undefined): () => void {
  const total = stored?.count ?? 0;
  let count = 0;
  return () => {
    if (++count % DOCUMENTS_PER_REPORT === 0 || count === total) listener?.({ count, total });
  };
}
