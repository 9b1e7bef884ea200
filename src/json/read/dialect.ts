import type { BigIntegers } from '../value/scalar.js';

/** The reader's options, checked and with their defaults. */
export interface Dialect {
  lenient: boolean;
  allowsNonFinite: boolean;
  multiple: boolean;
  bigIntegers: BigIntegers;
  maxDepth: number;
}
