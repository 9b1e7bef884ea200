// A database in memory belongs to one worker, and each handle has a worker of its own. So `copyTo(':memory:')` sends
// the copy to a new worker, on a port that holds the copy's options and then its pages in batches.

import { MessageChannel, type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import type { CopyInMemory, CopyOptions } from '../../../../admin/copy.js';
import loadAdmin from '../../../../admin/lazy.js';
import type { Session } from '../../../../engine/session.js';
import { IN_MEMORY } from '../../../../files/addresses.js';
import { settingsFor } from '../../../../files/open-options.js';
import { sessionOn } from '../../../open-session.js';
import { openStore } from '../../../open-store.js';

const PAGES_PER_MESSAGE = 64;

/** Like `copyTo`, it throws at once where the session cannot be copied. */
export function sendCopy(session: Session, options: CopyOptions | undefined): Promise<MessagePort> {
  return loadAdmin()
    .copyDatabase(session, IN_MEMORY, options, openStore)
    .then((copy) => {
      const { store } = copy as CopyInMemory;
      const { port1, port2 } = new MessageChannel();
      const { onProgress: _, ...openOptions } = options ?? {};
      try {
        port1.postMessage(openOptions);
        store.beginRead();
        for (let first = 0, end = store.pageCount(); first < end; first += PAGES_PER_MESSAGE) {
          const length = Math.min(PAGES_PER_MESSAGE, end - first);
          port1.postMessage(store.read(Array.from({ length }, (_, index) => first + index)));
        }
      } finally {
        store.close();
      }
      return port2;
    });
}

export function receiveCopy(port: MessagePort): Session {
  const settings = settingsFor(IN_MEMORY, receiveMessageOnPort(port)?.message);
  const store = openStore(settings);
  store.beginWrite();
  let number = 0;
  for (let batch = receiveMessageOnPort(port); batch !== undefined; batch = receiveMessageOnPort(port)) {
    store.write((batch.message as Uint8Array[]).map((bytes) => ({ number: number++, bytes: Buffer.from(bytes) })));
  }
  store.commit();
  port.close();
  return sessionOn(store, settings);
}
