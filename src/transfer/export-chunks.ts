import { Documents } from '../engine/documents.js';
import { forkOwnState } from '../engine/fork.js';
import { Encoder } from './encode.js';
import { checkExportOptions, type ExportOptions } from './options.js';

export interface ExportChunks {
  /** The caller owns the chunk. Returns `undefined` after the last. */
  next(): Buffer | undefined;
  close(): void;
}

/** Reads the state that is committed now, through a handle of its own. */
export function exportChunks(documents: Documents, options: ExportOptions): ExportChunks {
  checkExportOptions(options);
  documents.session.refresh();
  const fork = forkOwnState(documents.session, 'exportStream');
  try {
    const encoder = new Encoder(new Documents(fork, documents.name), options);
    const next = (): Buffer | undefined => {
      fork.refresh();
      const chunk = encoder.next();
      return chunk && Buffer.from(chunk);
    };
    return { next, close: () => fork.close() };
  } catch (error) {
    fork.close();
    throw error;
  }
}
