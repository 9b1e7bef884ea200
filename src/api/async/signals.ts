import { sharedMemory } from '../../../storage/platform/index.js';

/** The listeners of each signal. One signal may serve any number of calls, and Node warns beyond ten listeners. */
const listenersOf = new WeakMap<AbortSignal, Set<() => void>>();

/** Returns a function that stops listening. */
export function listenTo(signal: AbortSignal, abort: () => void): () => void {
  const listeners = listenersOf.get(signal) ?? new Set();
  if (listeners.size === 0) signal.addEventListener('abort', abortAll);
  listenersOf.set(signal, listeners.add(abort));
  return (): void => {
    if (listeners.delete(abort) && listeners.size === 0) signal.removeEventListener('abort', abortAll);
  };
}

function abortAll(this: AbortSignal): void {
  for (const abort of listenersOf.get(this) ?? []) abort();
}

export function checkSignal(signal: unknown): AbortSignal | undefined {
  if (signal !== undefined && typeof (signal as AbortSignal | null)?.throwIfAborted !== 'function') {
    throw new TypeError('The option signal must be an AbortSignal');
  }
  return signal as AbortSignal | undefined;
}

/** The worker reads it before each page, so it stops a call that is running. */
export function newAbortFlag(): Int32Array {
  return new Int32Array(sharedMemory(4));
}
