// The main file of the server's threads: the one that `serve` starts, and its readers.
import { MessageChannel, type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { recordOf } from '../../api/async/errors.js';
import type { QueryEvent } from '../../engine/activity.js';
import type { Notice, Task } from './launch.js';
import { type ReaderOpening, serveAsReader } from './readers.js';
import { startServer } from './server.js';

const parent = parentPort as MessagePort;
const task = workerData as Task;
const tell = (notice: Notice, ...ports: MessagePort[]): void => parent.postMessage(notice, ports);

/** A bundle carries this thread's code only for the main thread to start. */
function startReader(opening: ReaderOpening): MessagePort {
  const { port1, port2: port } = new MessageChannel();
  tell({ reader: { opening, port } }, port);
  return port1;
}

if ('opening' in task) serveAsReader(task.port, task.opening);
else {
  const options = task.isHeard ? { ...task.options, onQuery: (query: QueryEvent) => tell({ query }) } : task.options;
  startServer(task.path, options, startReader).then(
    ({ uri, close }) => {
      parent.once('message', () => void close());
      tell({ uri });
    },
    (error: unknown) => tell({ error: recordOf(error) }),
  );
}
