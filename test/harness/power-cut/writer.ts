// The process whose writes are recorded.
import { openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { ACKNOWLEDGEMENTS, runSteps } from './workload.js';

const [folder, seed] = process.argv.slice(2);
const acknowledgements = openSync(join(folder, ACKNOWLEDGEMENTS), 'w');
await runSteps(folder, Number(seed), () => writeSync(acknowledgements, '.'));
