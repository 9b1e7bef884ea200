import type { Documents } from '../engine/documents.js';
import { loadAndClose } from './import.js';
import { checkImport } from './load.js';
import type { ImportOptions, ImportResult } from './options.js';
import { takeFile } from './stream-spooler.js';

export function importFile(documents: Documents, path: string, options: ImportOptions = {}): ImportResult {
  checkImport(documents, [path], options);
  return loadAndClose(documents, takeFile(path, { ...options, name: path }, documents.session.temporaryFiles), options);
}
