import type { Documents } from '../engine/documents.js';
import type { Input, Source } from './input/input.js';
import { checkImport, load } from './load.js';
import type { ImportOptions, ImportResult } from './options.js';
import { takeFile, takeStream } from './stream-spooler.js';

/** Imports files and streams in their order: all of them, or nothing. */
export async function importSources(
  documents: Documents,
  sources: readonly Source[],
  options: ImportOptions = {},
): Promise<ImportResult> {
  const paths = sources.filter((source) => typeof source === 'string');
  checkImport(documents, paths, options);
  const { temporaryFiles } = documents.session;
  const inputs: Input[] = [];
  try {
    for (const source of sources) {
      if (typeof source === 'string') inputs.push(takeFile(source, { ...options, name: source }, temporaryFiles));
      else inputs.push(await takeStream(source.chunks, { ...options, name: source.name }, temporaryFiles));
    }
    return load(documents, inputs, options);
  } finally {
    for (const input of inputs) input.close();
  }
}
