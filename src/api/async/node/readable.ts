import { Readable } from 'node:stream';
import type { Invoked } from '../invoke.js';
import { RemoteIterator } from '../iterator.js';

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
