import type { Chunks } from '../../transfer/input/input.js';
import type loadTransfer from '../../transfer/lazy.js';
import { type Invoked, type Prepared, prepare, submit } from './invoke.js';
import { Command, type Request } from './protocol.js';

/** A page needs only these of the code of imports. */
type ChunkReading = Pick<ReturnType<typeof loadTransfer>, 'beforeReading' | 'release' | 'eachPiece'>;

/**
 * Makes a call whose first argument is a stream. The next chunk is read only when the worker has taken the last one.
 * The worker stores the documents when the stream has ended, so only that last step is a write.
 */
export async function importChunks(invoked: Invoked, reading: ChunkReading): Promise<unknown> {
  const { scope, args, site } = invoked;
  const source = args[0] as Chunks;
  const { path } = (source ?? {}) as { path?: unknown };
  args[0] = typeof path === 'string' ? path : undefined;
  const prepared = reading.beforeReading(source, () => prepare(invoked));
  reading.beforeReading(source, () => scope.client.admit(scope));
  const [id] = prepared.request;
  try {
    await submit(invoked, prepared).catch((error) => {
      reading.release(source);
      throw error;
    });
    // A piece is a view, and cloning a view would copy all of the buffer under it.
    await reading.eachPiece(source, (piece) =>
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
