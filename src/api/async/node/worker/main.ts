import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { ThreadExecutor } from './thread-executor.js';
import { ThreadOutbox } from './thread-outbox.js';
import { ThreadScheduler } from './thread-scheduler.js';

const port = parentPort as MessagePort;
const outbox = new ThreadOutbox(port, workerData);
new ThreadScheduler(port, outbox, new ThreadExecutor(outbox, workerData.copy), workerData.counters).listen();
