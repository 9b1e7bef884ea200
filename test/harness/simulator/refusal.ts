import { PagechainError } from '../../../src/index.js';

export const REFUSED = Symbol('refused');

/** Any other error than a `PagechainError` is a fault, and goes on. */
export function unlessRefused<Result>(call: () => Result): Result | typeof REFUSED {
  try {
    return call();
  } catch (error) {
    if (error instanceof PagechainError) return REFUSED;
    throw error;
  }
}
