import type { CollectionEntry } from '../../meta/catalog-entry.js';
import type { Volume } from '../../meta/volume.js';
import type { Blob } from '../../storage/heap/blob.js';
import type { Documents } from './documents.js';
import type { Expiry } from './expiry.js';
import type { Key } from './key.js';
import type { WriteHook } from './write-hook.js';

/** One kind of structure that is kept beside a collection's documents: indexes, a text index, a schema or a history. */
export interface Auxiliary {
  hooks(documents: Documents, entry: CollectionEntry): WriteHook[];
  /** Makes it anew in a collection that has been given the documents of `entry` in `source`. */
  copy(source: Volume, entry: CollectionEntry, target: Documents, copying: Copying): void;
  check(documents: Documents, entry: CollectionEntry, checking: Checking): void;
  /** Throws for the first document that breaks a rule whose check a migration has put off. */
  enforce?(documents: Documents): void;
  /** Runs once a salvage has copied all collections. Gives up the rules that lost documents have broken. */
  relax?(documents: Documents, onLoss: (message: string) => void): void;
  /** The `historyFloor` that the name keeps when the collection leaves it. */
  floorAfter?(documents: Documents): number | undefined;
  /** Frees it, and takes it out of the catalog. */
  drop(documents: Documents): void;
  addStats(volume: Volume, entry: CollectionEntry, stats: CollectionStats): void;
}

/** What the engine needs from the layers above it. Each function is asked again when a collection's definition changes. */
export interface Features {
  /** Those that the collection has, in the order in which their hooks run. */
  auxiliariesOf(entry: CollectionEntry): Auxiliary[];
  /** Unlike the hooks, every reader needs this. It is `undefined` if the documents do not expire. */
  expiryOf(documents: Documents, entry: CollectionEntry): Expiry | undefined;
  keyOf(documents: Documents, entry: CollectionEntry): Key | undefined;
}

export interface Copying {
  /** Runs one part of the copy inside a write. A salvage leaves out a part that fails, and reports it by `subject`. */
  attempt(subject: string, copy: () => void): void;
  /** Present if the source may be damaged. It takes a sentence about what was lost. */
  readonly onLoss?: (message: string) => void;
}

export interface Checking {
  /** If they are not, nothing can be compared with them. */
  readonly documentsAreSound: boolean;
  /** Runs one part of the check. Damage that it throws is reported, and so are the problems that it returns. */
  attempt(verify: () => Iterable<string>): void;
  /** Every page that is in use must be claimed once. */
  readonly claimPage: (page: number) => void;
  checkBlob(blob: Blob): void;
}

export interface CollectionStats {
  name: string;
  documents: number;
  /** The names of its indexes. */
  indexes: string[];
  hasSchema: boolean;
  /** Present if the collection keeps history. Its pages are among those that `Stats.pages` counts as `index`. */
  history?: { changes: number; pages: number };
}
