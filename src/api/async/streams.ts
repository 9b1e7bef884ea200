import { Readable } from 'node:stream';
import type { Chunks } from '../../transfer/input/input.js';
import loadTransfer from '../../transfer/lazy.js';
import { type Invoked, type Prepared, prepare, submit } from './invoke.js';
import { RemoteIterator } from './iterator.js';
import { Command, type Request } from './protocol.js';

/** Makes a call that returns a `Readable`. The worker produces a chunk only when this stream asks for one. */
export async function openReadable(invoked: Invoked): Promise<Readable> {
  const chunks = new RemoteIterator(invoked);
  const { signal } = await chunks.opened;
  return new Readable({
    signal,
    read(): void {
      chunks.next().then(
        ({ done, value }) => this.push(done ? null : value),
        (error) => this.destroy(error),
      );
    },
    destroy(error, done): void {
      void chunks.return();
      done(error);
    },
  });
}

/**
 * Makes a call whose first argument is a stream. The next chunk is read only when the worker has taken the last one.
 * The worker stores the documents when the stream has ended, so only that last step is a write.
 */
export async function importChunks(invoked: Invoked): Promise<unknown> {
  const { scope, args, site } = invoked;
  const source = args[0] as Chunks;
  const { path } = (source ?? {}) as { path?: unknown };
  args[0] = typeof path === 'string' ? path : undefined;
  const prepared = loadTransfer().beforeReading(source, () => prepare(invoked));
  loadTransfer().beforeReading(source, () => scope.client.admit(scope));
  const [id] = prepared.request;
  try {
    await submit(invoked, prepared).catch((error) => {
      loadTransfer().release(source);
      throw error;
    });
    // A piece is a view, and cloning a view would copy all of the buffer under it.
    await loadTransfer().eachPiece(source, (piece) =>
      scope.command(Command.Push, [id, typeof piece === 'string' ? piece : new Uint8Array(piece)], site, prepared),
    );
    return await endImport(invoked, prepared);
  } finally {
    scope.release(id);
    scope.client.settle();
  }
}

async function endImport(
  { scope, collection, site }: Invoked,
  { request: [id], callbacks }: Prepared,
): Promise<unknown> {
  const request: Request = [scope.client.channel.newId(), scope.id, collection, Command.EndImport, [id]];
  const result = await new Promise((resolve, reject) => scope.write({ request, site, callbacks, resolve, reject }));
  scope.client.finishedWrites++;
  return result;
}
