import type { Readable } from 'node:stream';
import type { Chunks } from './input.js';

// A loop over a source releases it however it ends. These do the same where the loop never starts.

/** Runs a step that may refuse the import. */
export function beforeReading<Result>(source: Chunks, step: () => Result): Result {
  try {
    return step();
  } catch (error) {
    release(source);
    throw error;
  }
}

/** The caller hears of the refusal, so what the source has to say from now on is dropped. */
export function release(source: Chunks): void {
  close(source).catch(ignore);
}

async function close(source: Chunks): Promise<void> {
  const stream = source as Readable & { method?: string };
  if (typeof stream.destroy !== 'function') {
    await source[Symbol.asyncIterator]().return?.();
    return;
  }
  stream.on('error', ignore);
  // A request to a server would take along the socket that its answer needs. The server discards its body.
  if (!stream.method) stream.destroy();
}

function ignore(): void {}
