import type { Address } from '../../../../storage/address.js';
import { pinHiddenClass } from '../../../shared/hidden-class.js';

/** How much a query has read. */
export interface Examined {
  /** Index entries. A seek counts as one. */
  keys: number;
  documents: number;
}

/** What a source has produced, in the slots below `size`. */
export class Candidates {
  size = 0;
  readonly oids: number[] = [];
  readonly addresses: Address[] = [];
  hasAddresses = false;
  /** Filled only by a source that was asked for keys. */
  readonly keys: string[] = [];
}

/** Produces the oids of a plan's candidates in order, each once. It can be used only until the next write. */
export interface Source {
  /**
   * Examines about `count` candidates, and appends those that it keeps, which may be none. Returns false once it has
   * appended the last.
   */
  read(output: Candidates, count: number): boolean;
  /** Passes over at most `count` candidates without reading them, and returns their number. */
  skip?(count: number): number;
  close?(): void;
}

pinHiddenClass(Candidates);
