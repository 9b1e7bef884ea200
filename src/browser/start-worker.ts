import { PagechainError } from '../../storage/errors.js';
import { errorOf } from '../api/async/errors.js';
import type { FromWorker, Job, Start } from './messages.js';

/**
 * The build defines this. Each URL is written as `new URL('./file', import.meta.url)`, which makes a bundler copy the
 * file as it is. A worker can then load it in the middle of a call, with `importScripts`.
 */
declare const BROWSER_FILES: () => Record<string, URL>;

export interface StartedWorker {
  readonly worker: Worker;
  /** Settles when the job has ended. The worker is gone by then. */
  readonly done: Promise<unknown>;
}

/** The address of each file that the worker may load, by its name. */
export function fileUrls(): Record<string, string> {
  return Object.fromEntries(Object.entries(BROWSER_FILES()).map(([name, url]) => [name, url.href]));
}

export function startWorker(job: Job, onMessage?: (message: FromWorker) => void): StartedWorker {
  const files = fileUrls();
  const notStarted = (detail: string | undefined): PagechainError => {
    const advice = "Check that the file is served from the page's origin, and that a Content-Security-Policy allows it";
    return new PagechainError('IO', `The worker at ${files.worker} failed (${detail ?? 'it did not load'}). ${advice}`);
  };
  let worker: Worker;
  try {
    worker = new Worker(files.worker, { name: 'pagechain' });
  } catch (error) {
    throw notStarted((error as Error).message);
  }
  const done = new Promise((resolve, reject) => {
    worker.onerror = (event): void => reject(notStarted(event.message));
    worker.onmessage = ({ data }: MessageEvent<FromWorker>): void => {
      if (data.type === 'done') resolve(data.result);
      else if (data.type === 'failed') reject(errorOf(data.error));
      else onMessage?.(data);
    };
  });
  worker.postMessage({ job, files } satisfies Start);
  return { worker, done: done.finally(() => worker.terminate()) };
}
