import type { Collection } from '../../../src/index.js';
import type { ModelCollection } from './model.js';
import type { Random } from './random.js';

/** What an operation is drawn for. */
export interface Scene {
  readonly random: Random;
  readonly model: ModelCollection;
  /** Whether the collection holds rows. The others hold any value, and have no index and no schema. */
  readonly hasRows: boolean;
  /** Whether the collection may get an index that lets its rows expire. */
  readonly mayExpire: boolean;
  /** A file that the operation may use. */
  readonly scratchFile: string;
}

/** One call, twice. Both must return the same, or refuse with the same code. */
export interface Operation {
  real(collection: Collection): unknown;
  expected(model: ModelCollection): unknown;
}

export interface OperationKind {
  readonly weight: number;
  readonly needsRows?: boolean;
  draw(scene: Scene): Operation;
}

/** Mostly one that is in use, and most often one of the first few, so that edits pile up on those. */
export function randomOid({ random, model }: Scene): number {
  const oids = [...model.documents.keys()];
  if (oids.length === 0 || random.chance(0.03)) return 1 + random.below(model.nextOid + 1);
  return oids[random.size(oids.length)];
}
