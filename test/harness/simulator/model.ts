import type { IndexOptions, IndexPaths } from '../../../src/index.js';
import { type ErrorCode, PagechainError } from '../../../storage/errors.js';
import { clock } from '../../../storage/platform/index.js';
import { DIMENSIONS, type Row } from './values.js';

export const EXPIRING_INDEX = 'expiring';
export const VECTOR_INDEX = 'embedding';
const LIFETIME = 60;
/** Rows up to this total are in the partial indexes. */
const LOW_TOTAL = 500;
const IS_LOW = { total: { $lte: LOW_TOTAL } };

/** The arguments of `createIndex`, by the name of the index. */
export const INDEXES: Record<string, readonly [IndexPaths, IndexOptions?]> = {
  group: ['group'],
  tags: ['tags'],
  'group,total': [{ group: 1, total: -1 }],
  code: ['code', { unique: true }],
  'folded tags': ['tags', { ignoreCase: true }],
  'low tags': [['group', 'tags'], { partialFilterExpression: IS_LOW }],
  'low code': ['code', { unique: true, partialFilterExpression: IS_LOW }],
  place: [{ place: '2dsphere' }],
  'group,place': [{ group: 1, place: '2dsphere' }],
  [VECTOR_INDEX]: ['embedding', { vector: { dimensions: DIMENSIONS } }],
  [EXPIRING_INDEX]: ['seen', { expireAfterSeconds: LIFETIME }],
};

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
    const row = value as Row;
    // The real collection keeps an expired document for a while, which no call may show.
    if (this.hasExpired(row)) {
      this.documents.delete(oid);
      return;
    }
    if (this.hasUniqueCode(row)) {
      for (const [other, otherRow] of this.documents as Map<number, Row>) {
        if (other !== oid && otherRow.code === row.code && this.hasUniqueCode(otherRow)) refuse('UNIQUE_VIOLATION');
      }
    }
    this.documents.set(oid, value);
  }

  withoutExpired(documents: ReadonlyMap<number, unknown>): Map<number, unknown> {
    return new Map([...documents].filter(([, value]) => !this.hasExpired(value as Row)));
  }

  private hasExpired(row: Row): boolean {
    const isDated = this.indexes.includes(EXPIRING_INDEX) && row.seen instanceof Date;
    return isDated && Number(row.seen) + LIFETIME * 1000 <= clock.wallTime();
  }

  private hasUniqueCode(row: Row): boolean {
    const isHeld = this.indexes.includes('code') || (this.indexes.includes('low code') && row.total <= LOW_TOTAL);
    return isHeld && row.code !== undefined;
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
