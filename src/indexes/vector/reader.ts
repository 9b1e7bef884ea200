import { PagechainError } from '../../../storage/errors.js';
import { buildObject, type ChainBuilder } from '../../chain/build.js';
import { copyFloats } from '../../chain/paths/stored-floats.js';
import type { Cursor } from '../../chain/read/cursor.js';
import { FLOATS } from '../../extended/bytes.js';
import { excerpt } from '../../json/value/scalar.js';
import type { ErrorLocation } from '../../values/error-location.js';
import type { QueryPath } from '../../values/path.js';
import type { VectorSettings } from '../types.js';
import { FLOAT_SIZE, MAX_DIMENSIONS, QUERY, sharedKernel, VECTOR } from './kernel.js';

/** The index keeps squares of distances in float32, which a longer vector could overflow. */
const MAX_NORM = 1e18;
const NO_VECTOR = 'this is no vector. Use a Float32Array or an array of numbers';

/** Makes the error for a vector, or for one of its elements. */
type Refuse = (problem: string, element?: number) => Error;

/** Checks and copies the vector of a query, as far as that needs no index. */
export function queryVectorOf(given: unknown, place: ErrorLocation): Float32Array {
  if (!isList(given)) throw place.typeError(place.refuse(NO_VECTOR).message);
  if (given.length === 0 || given.length > MAX_DIMENSIONS) {
    throw place.refuse(`the vector has ${given.length} numbers. Give it 1 to ${MAX_DIMENSIONS}`);
  }
  return fill(new Float32Array(given.length), given, refuserAt(place));
}

/**
 * Reads the vectors at one path into the shared kernel, checks them, and compares them with a query.
 * *Closeness* is the cosine, the product, or minus half the square of the distance. So higher is always nearer.
 */
export class VectorReader {
  private readonly kernel = sharedKernel();
  private readonly vector: Float32Array;
  private readonly bytes: Uint8Array;
  /** The kernel takes four numbers at a time, so zeros fill up the last four. */
  private readonly size: number;
  private cursor: Cursor | undefined = undefined;
  private oid = 0;
  private norm = 0;
  private queryNorm = 0;

  constructor(
    private readonly builder: ChainBuilder,
    readonly path: QueryPath,
    readonly settings: VectorSettings,
  ) {
    const { dimensions } = settings;
    this.vector = new Float32Array(this.kernel.bytes.buffer, VECTOR, dimensions);
    this.bytes = this.kernel.bytes.subarray(VECTOR, VECTOR + dimensions * FLOAT_SIZE);
    this.size = Math.ceil(dimensions / 4) * 4 * FLOAT_SIZE;
  }

  /** Returns `undefined` if the path has nothing, or null. The vector is valid until any reader is used again. */
  read(root: Cursor, oid: number): Float32Array | undefined {
    this.oid = oid;
    this.cursor ??= root.clone();
    const at = this.cursor.moveTo(root);
    for (const { name, index } of this.path.tokens) {
      if (index === undefined && at.kind === 'array') {
        throw this.refuse('the path leads through an array. Give each vector a document of its own');
      }
      if (!at.toToken(name, index ?? -1)) return undefined;
    }
    if (!copyFloats(at, this.bytes)) {
      const value = buildObject(this.builder, at);
      if (value === null) return undefined;
      if (!isList(value)) throw this.refuse(NO_VECTOR);
      fill(this.vector, value, this.refuse);
    }
    this.measure(this.refuse);
    return this.vector;
  }

  /** Sets what `closenessOf` compares with, for all readers. */
  aim(query: Float32Array, place: ErrorLocation): void {
    const refuse = refuserAt(place);
    fill(this.vector, query, refuse);
    this.measure(refuse);
    this.queryNorm = this.norm;
    this.kernel.bytes.copyWithin(QUERY, VECTOR, VECTOR + this.size);
  }

  closenessOf(root: Cursor, oid: number): number | undefined {
    if (this.read(root, oid) === undefined) return undefined;
    const { kernel, size } = this;
    const { metric } = this.settings;
    if (metric === 'euclidean') return -kernel.distance(QUERY, VECTOR, size) / 2;
    const product = kernel.dot(QUERY, VECTOR, size);
    return metric === 'dot' ? product : Math.max(-1, Math.min(1, product / (this.norm * this.queryNorm)));
  }

  scoreOf(closeness: number): number {
    return this.settings.metric === 'euclidean' ? Math.sqrt(-2 * closeness) : closeness;
  }

  private measure(refuse: Refuse): void {
    const { kernel, size, bytes } = this;
    if (bytes.length < size) kernel.bytes.fill(0, VECTOR + bytes.length, VECTOR + size);
    this.norm = Math.sqrt(kernel.dot(VECTOR, VECTOR, size));
    if (!(this.norm <= MAX_NORM)) {
      // An element that is not finite has a better message.
      fill(this.vector, this.vector, refuse);
      throw refuse('the vector has a norm above 1e18. Scale it down');
    }
    if (this.norm === 0 && this.settings.metric === 'cosine') {
      throw refuse('a vector of zeros has no direction, and so no cosine. Leave it out, or use another metric');
    }
  }

  private readonly refuse: Refuse = (problem, element) => {
    const { oid } = this;
    const pointer = element === undefined ? this.path.id : `${this.path.id}/${element}`;
    return new PagechainError('INVALID_VALUE', `In document ${oid}, at ${excerpt(pointer)}: ${problem}`, {
      oid,
      pointer,
    });
  };
}

function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (typeof value === 'object' && value !== null && FLOATS.is(value));
}

function refuserAt(place: ErrorLocation): Refuse {
  return (problem, element) => (element === undefined ? place : place.under(element)).refuse(problem, 'INVALID_VALUE');
}

function fill(target: Float32Array, source: ArrayLike<unknown>, refuse: Refuse): Float32Array {
  if (source.length !== target.length) {
    throw refuse(`the vector has ${source.length} numbers, not ${target.length}. Take all vectors from one model`);
  }
  for (let at = 0; at < target.length; at++) {
    const element = source[at];
    target[at] = typeof element === 'number' ? element : Number.NaN;
    if (!Number.isFinite(target[at])) throw refuse('this is no finite number within the range of float32. Use one', at);
  }
  return target;
}
