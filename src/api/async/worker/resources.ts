// What a call leaves behind in the worker for later requests: an iterator, a stream or a subscription.
import type { Entry, FindOptions } from '../../../query/types/types.js';
import type { Collection } from '../../collection.js';
import type { Pulled } from '../protocol.js';
import { MESSAGE_WEIGHT, weightOf } from './weight.js';

/** A batch ends after this many milliseconds, so that the first results of a slow query arrive early. */
const PULL_TIME = 10;

export interface Resource {
  release(): void;
}

export interface Pullable extends Resource {
  pull(count: number): Pulled | Promise<Pulled>;
}

export class IteratorResource implements Pullable {
  /** What the iterator threw in the middle of a batch. The items before it are delivered first. */
  private failure: [unknown] | undefined = undefined;

  constructor(
    private readonly iterator: Iterator<unknown>,
    private readonly collection: Collection,
    private readonly args: unknown[],
  ) {}

  pull(count: number): Pulled {
    if (this.failure !== undefined) throw this.failure[0];
    const items: unknown[] = [];
    const deadline = performance.now() + PULL_TIME;
    try {
      for (let weight = 0; items.length < count && weight < MESSAGE_WEIGHT; ) {
        const { done, value } = this.iterator.next();
        if (done) return [items, true];
        weight += weightOf(value);
        if (items.push(value) % 16 === 0 && performance.now() > deadline) break;
      }
    } catch (error) {
      if (items.length === 0) throw error;
      this.failure = [error];
    }
    return [items, false];
  }

  /** For `iterate`: those of the entries that still match, as they are now and in the same order. */
  reread(oids: number[]): Entry[] {
    const [filter = {}, options] = this.args as [object?, FindOptions?];
    const unpaged = Object.entries(options ?? {}).filter(
      ([name]) => !['sort', 'skip', 'limit', 'after'].includes(name),
    );
    const entries = this.collection.find({ $and: [{ oid__: { $in: oids } }, filter] }, Object.fromEntries(unpaged));
    const byOid = new Map(entries.map((entry) => [entry.oid, entry]));
    return oids.flatMap((oid) => byOid.get(oid) ?? []);
  }

  release(): void {
    this.iterator.return?.();
  }
}

type Chunk = string | Uint8Array;

/** The source of an import, fed by the caller's thread one chunk at a time. */
export class ImportResource implements Resource {
  private result: Promise<unknown> = Promise.resolve();
  /** Answers the import's request for a chunk, while it has one open. */
  private supply: ((next: IteratorResult<Chunk> | Promise<never>) => void) | undefined = undefined;
  /** Settles the step that waits for the import to ask for more. */
  private step: { resolve: () => void; reject: (error: unknown) => void } | undefined = undefined;

  /** `run` makes the call. Resolves once it asks for its first chunk. */
  start(path: unknown, run: (source: AsyncIterable<Chunk>) => unknown): Promise<void> {
    const next = (): Promise<IteratorResult<Chunk>> =>
      new Promise((resolve) => {
        this.supply = resolve;
        this.step?.resolve();
      });
    const source = { path, [Symbol.asyncIterator]: (): AsyncIterator<Chunk> => ({ next }) };
    return new Promise((resolve, reject) => {
      this.step = { resolve, reject };
      this.result = Promise.resolve(run(source));
      this.result.catch((error) => this.step?.reject(error));
    });
  }

  /** Resolves once the import has taken the chunk and asks for another. */
  push(value: Chunk): Promise<void> {
    return new Promise((resolve, reject) => {
      this.step = { resolve, reject };
      this.answer({ done: false, value });
    });
  }

  end(): Promise<unknown> {
    this.answer({ done: true, value: undefined });
    return this.result;
  }

  release(): void {
    if (this.supply !== undefined) this.answer(Promise.reject(new Error('The source failed')));
  }

  private answer(next: IteratorResult<Chunk> | Promise<never>): void {
    this.supply?.(next);
    this.supply = undefined;
  }
}
