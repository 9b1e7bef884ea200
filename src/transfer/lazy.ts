import { DocumentReader } from './document-reader.js';
import { exportFile, exportStream } from './export.js';
import { decodeText } from './formats/text.js';
import { importFile, importStream } from './import.js';
import { CHUNK_BYTES, chunksOfFile } from './input/input.js';
import { beforeReading, release } from './input/release.js';
import { NOWHERE } from './stages/sink.js';
import { eachPiece } from './stream-spooler.js';

const members = {
  DocumentReader,
  chunksOfFile,
  CHUNK_BYTES,
  NOWHERE,
  decodeText,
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
