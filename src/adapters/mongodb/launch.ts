// Starts the server's threads.
import { MessageChannel, type MessagePort, type Worker } from 'node:worker_threads';
import { PagechainError } from '../../../storage/errors.js';
import { warn } from '../../../storage/platform/index.js';
import { startThread } from '../../../storage/platform/node/thread.js';
import { type ErrorRecord, errorOf } from '../../api/async/errors.js';
import { publish, queryChannel } from '../../api/observe/calls.js';
import type { QueryEvent } from '../../engine/activity.js';
import { parseOptions, type ServeOptions, type Server } from './options.js';
import type { ReaderOpening } from './readers.js';

/** The build defines this. */
declare const SERVER_THREAD_SOURCE: () => string;

interface ReaderTask {
  readonly opening: ReaderOpening;
  readonly port: MessagePort;
}

export type Task = ReaderTask | { path: string | undefined; options: ServeOptions; isHeard: boolean };

/** What the server's thread tells the one that started it. */
export type Notice = { uri: string } | { error: ErrorRecord } | { query: QueryEvent } | { reader: ReaderTask };

function start(task: Task): Worker {
  const worker = startThread('mongodb', { workerData: task, transferList: 'port' in task ? [task.port] : [] }, () =>
    SERVER_THREAD_SOURCE(),
  );
  return worker.on('error', (error) => warn("A thread of the server for MongoDB's clients has failed", error));
}

/** For a server in the main thread. */
export function startReader(opening: ReaderOpening): MessagePort {
  const { port1, port2: port } = new MessageChannel();
  start({ opening, port });
  return port1;
}

export function launch(path: string | URL | undefined, given: ServeOptions | undefined): Promise<Server> {
  return new Promise((resolve, reject) => {
    const [, { file }] = parseOptions(path, given);
    const { onQuery, ...options } = given ?? {};
    const stray = Object.entries(options.tls ?? {}).find(
      ([name, value]) => typeof value === 'function' || name === 'secureContext',
    );
    if (stray !== undefined)
      throw new TypeError(`The server runs on a thread of its own, which tls.${stray[0]} cannot reach`);
    const endOf = (thread: Worker): Promise<unknown> => new Promise((ended) => thread.once('exit', ended));
    const worker = start({
      path: file ?? path?.toString(),
      options,
      isHeard: onQuery !== undefined || queryChannel.hasSubscribers,
    });
    const ended = endOf(worker);
    const readers: Promise<unknown>[] = [];
    const close = async (): Promise<void> => {
      worker.postMessage('close');
      await ended;
      await Promise.all(readers);
    };
    worker.on('message', (notice: Notice) => {
      if ('uri' in notice) resolve({ uri: notice.uri, close, [Symbol.asyncDispose]: close });
      else if ('error' in notice) reject(errorOf(notice.error));
      else if ('query' in notice) publish(notice.query, onQuery);
      else readers.push(endOf(start(notice.reader)));
    });
    void ended.then(() => reject(new PagechainError('IO', "The server's thread ended before it listened")));
  });
}
