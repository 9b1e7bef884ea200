import { exportFile, exportStream } from './export.js';
import { importFile, importStream } from './import.js';
import { beforeReading, release } from './input/release.js';
import { eachPiece } from './stream-spooler.js';

const members = { exportFile, exportStream, importFile, importStream, beforeReading, release, eachPiece };

/** The code of import and export loads at the first call. */
export default (): typeof members => members;
