import { DocumentReader } from './document-reader.js';
import { exportFile, exportStream } from './export.js';
import { exportChunks } from './export-chunks.js';
import { decodeText } from './formats/text.js';
import { importStream } from './import.js';
import { importFile } from './import-file.js';
import { chunksOfFile } from './input/file-input.js';
import { CHUNK_BYTES } from './input/input.js';
import { eachPiece } from './input/pieces.js';
import { beforeReading, release } from './input/release.js';
import { NOWHERE } from './stages/sink.js';

const members = {
  DocumentReader,
  chunksOfFile,
  CHUNK_BYTES,
  NOWHERE,
  decodeText,
  exportChunks,
  exportFile,
  exportStream,
  importFile,
  importStream,
  beforeReading,
  release,
  eachPiece,
};

/** The code of import and export loads at the first call. */
export default (): typeof members => members;
