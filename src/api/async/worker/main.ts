import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { Executor } from './executor.js';
import { Outbox } from './outbox.js';
import { Scheduler } from './scheduler.js';

const port = parentPort as MessagePort;
const outbox = new Outbox(port, workerData);
new Scheduler(port, outbox, new Executor(outbox, workerData.copy), workerData.counters).listen();
