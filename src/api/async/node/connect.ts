import type { MessagePort } from 'node:worker_threads';
import { COUNT, checkOptions } from '../../../json/value/options.js';
import loadTransfer from '../../../transfer/lazy.js';
import { Capture } from '../capture.js';
import { Client } from '../client.js';
import { AsyncDatabase, callerOf, defineCalls } from '../handles.js';
import { importChunks } from '../import.js';
import { invoke } from '../invoke.js';
import { Command, type Request, ROOT_SCOPE, type Role, type Source } from '../protocol.js';
import type { AsyncOpenOptions } from '../types.js';
import { openReadable } from './readable.js';
import { Readers } from './readers.js';
import { ThreadChannel } from './thread-channel.js';

defineCalls({
  copy: (invoked) => invoke(invoked).then((copy) => copy && connect(undefined, undefined, copy as MessagePort)),
  readable: openReadable,
  import: (invoked) => importChunks(invoked, loadTransfer()),
});

/** Starts a worker and opens the database in it. Every option but `maxPending` and `readers` is the worker's to check. */
export async function connect(
  path: unknown,
  options: AsyncOpenOptions | undefined,
  copy?: MessagePort,
): Promise<unknown> {
  const site = callerOf(connect);
  const capture = new Capture();
  const args = capture.arguments('open', [path, options]);
  const { readers = 0 } = checkOptions<Pick<AsyncOpenOptions, 'readers'>>(
    { readers: options?.readers },
    { readers: COUNT },
  );
  const client = new Client(options, (onDeath) => new ThreadChannel(onDeath, options?.onQuery, copy));
  const opening = (role: Role): Request => {
    // The patches point into `args`, so the role goes into that very array.
    args[2] = role;
    return [client.channel.newId(), ROOT_SCOPE, undefined, Command.Open, args, capture.patches];
  };
  const request = opening({ readers });
  try {
    const source = await new Promise<Source | undefined>((resolve, reject) => {
      client.root.read({ request, site, callbacks: capture.callbacks, resolve, reject });
    });
    if (source !== undefined) {
      const threads = new Readers(client, readers, () => opening({ readers, source }));
      client.readers = threads;
      client.channel.onHandoff = threads.take;
    }
  } catch (error) {
    await client.channel.stop();
    throw error;
  }
  return new AsyncDatabase(client);
}
