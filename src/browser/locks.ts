import { noStorageError } from '../../storage/platform/browser/storage-errors.js';

/** Resolves once the Web Lock is granted, to the function that releases it. The end of the page or worker does so too. */
export function acquire(name: string, options: LockOptions = {}): Promise<() => Promise<unknown>> {
  return new Promise((resolve, reject) => {
    // Both exist only in a secure context.
    if (globalThis.navigator?.locks === undefined || navigator.storage?.getDirectory === undefined)
      throw noStorageError();
    const released: Promise<unknown> = navigator.locks.request(
      name,
      options,
      () =>
        new Promise<void>((release) =>
          resolve(() => {
            release();
            return released;
          }),
        ),
    );
    released.catch((error) => reject(options.signal?.aborted ? error : noStorageError(error)));
  });
}
