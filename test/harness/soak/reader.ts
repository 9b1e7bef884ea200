// A process that scans without a pause, until its parent goes.
import { open } from '../../../src/index.js';

const jobs = open(process.argv[2], { readOnly: true }).collection('jobs');
(function scan(): void {
  jobs.count({ text: { $regex: 'needle' } });
  if (process.connected) setImmediate(scan);
})();
