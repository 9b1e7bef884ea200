// The process that gets killed. It writes one byte when it starts, and one more for each step that has returned.
import { writeSync } from 'node:fs';
import { open } from '../../../src/index.js';
import { runStep } from './workload.js';

const [file, firstStep, cacheSize] = process.argv.slice(2);
writeSync(1, '>');
const db = open(file, { cacheSize: Number(cacheSize) });
for (let step = Number(firstStep); ; step++) {
  runStep(db, step, `${file}.input`);
  writeSync(1, '.');
}
