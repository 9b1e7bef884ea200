import { lastTransaction } from '../../../history/origin.js';
import { ChangeStream, needsRecording, recordRemoval, startRecording } from './change-stream.js';

const members = { ChangeStream, lastTransaction, needsRecording, recordRemoval, startRecording };

/** The code of change streams, and with it that of histories, loads with the first stream. */
export default (): typeof members => members;
