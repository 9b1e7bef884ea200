import { type ErrorCode, PagechainError } from '../../storage/errors.js';
import type { Row } from './values.js';

export const UNIQUE_INDEX = 'code';
export const INDEXES = ['group', 'tags', 'group,total', UNIQUE_INDEX];

export function refuse(code: ErrorCode): never {
  throw new PagechainError(code, 'The model refuses this');
}

/** The only kind of schema in use: it caps a row's total. */
export function schemaFor(maximum: number): object {
  return { type: 'object', required: ['tags'], properties: { total: { maximum } } };
}

/** The documents of a collection just after one sequence of its history. */
export interface Checkpoint {
  readonly sequence: number;
  readonly documents: ReadonlyMap<number, unknown>;
}

/** A collection as a plain map. Its values are never changed in place, so that copies may share them. */
export class ModelCollection {
  exists = false;
  nextOid = 1;
  documents = new Map<number, unknown>();
  indexes: readonly string[] = [];
  maximum: number | undefined;
  history: { readonly maxChanges?: number; readonly checkpoints: readonly Checkpoint[] } | undefined = undefined;

  copy(): ModelCollection {
    return Object.assign(new ModelCollection(), this, { documents: new Map(this.documents) });
  }

  entries(): { oid: number; value: unknown }[] {
    return [...this.documents].sort(([a], [b]) => a - b).map(([oid, value]) => ({ oid, value }));
  }

  require(oid: number): unknown {
    return this.documents.has(oid) ? this.documents.get(oid) : refuse('NOT_FOUND');
  }

  insert(value: unknown, oid: number = this.nextOid): number {
    if (this.documents.has(oid)) refuse('UNIQUE_VIOLATION');
    this.put(oid, value);
    this.exists = true;
    this.nextOid = Math.max(this.nextOid, oid + 1);
    return oid;
  }

  put(oid: number, value: unknown): void {
    if (this.maximum !== undefined && (value as Row).total > this.maximum) refuse('SCHEMA_VIOLATION');
    if (this.indexes.includes(UNIQUE_INDEX) && (value as Row).code !== undefined) {
      for (const [other, row] of this.documents) {
        if (other !== oid && (row as Row).code === (value as Row).code) refuse('UNIQUE_VIOLATION');
      }
    }
    this.documents.set(oid, value);
  }

  /** Applies a new index or schema to the documents that are there. */
  constrain(indexes: readonly string[], maximum: number | undefined): void {
    Object.assign(this, { indexes, maximum, exists: true });
    for (const [oid, value] of this.documents) this.put(oid, value);
  }

  drop(): boolean {
    const { exists, nextOid } = this;
    Object.assign(this, new ModelCollection(), { nextOid });
    return exists;
  }
}

/** A state of the database. A change makes a new one, so a rollback is going back to the old. */
export type Model = Readonly<Record<string, ModelCollection>>;
