// The messages between the caller's thread and the worker. Each message is an array of requests or of replies.
// These are tuples because structured cloning writes out every key of every object.
import type { RememberedPosition } from '../../query/arguments/remembered.js';
import type { Patch } from './stand-ins.js';

/** A request that is not a call of the public API. */
export enum Command {
  Open,
  Close,
  BeginTransaction,
  BeginSnapshot,
  Commit,
  Rollback,
  /** Makes the transaction the next step of a migration. */
  BeginStep,
  EndStep,
  /** Reads the next items of an iterator or a `Readable`. */
  Pull,
  /** Reads entries that were pulled from `iterate` again. */
  Reread,
  /** Hands over the next chunk of an imported stream. */
  Push,
  /** Ends an imported stream, and stores its documents. */
  EndImport,
  /** Frees an iterator, a stream or a subscription. */
  Release,
}

/** The scope of the calls that are made outside any transaction or snapshot. */
export const ROOT_SCOPE = 0;

/** A transaction, snapshot, iterator, stream or subscription is known by the id of the request that began it. */
export type Request = [
  id: number,
  scope: number,
  collection: string | undefined,
  action: string | Command,
  args: unknown[],
  patches?: Patch[],
  /** Shared memory whose one element becomes 1 when the caller aborts. */
  abortFlag?: Int32Array,
  /** The caller's time, if its clock is faked. */
  time?: number,
  /** Set if the last argument is the function that validates documents for the collection. */
  hasSchema?: true,
  /** When the call was made, by `sharedTime`. It is set only if the caller's thread wants a `QueryEvent`. */
  madeAt?: number,
];

export enum Outcome {
  Value,
  /** The payload is an `ErrorRecord`. */
  Error,
  /** The payload is a port, on which the parts of a long array wait. */
  Slices,
  /** The payload is an `Invocation`. The worker waits until the caller's thread answers. */
  Callback,
  /** The payload is an `Invocation` of a subscription's listener. The worker goes on meanwhile. */
  Event,
  /** The payload is a `QueryEvent`. The call's own reply follows. */
  Report,
  /** The query is long, and is left to a reader. No write commits until `Counter.UnpinnedReads` is 0 again. */
  Handoff,
  /** The payload is the number of writes of the running step of a migration, where no memory is shared. */
  Written,
  /** The payload is a value as JSON text. */
  Text,
}

/** `positions` belong to the entries in the payload. */
export type Reply = [id: number, outcome: Outcome, payload: unknown, positions?: RememberedPosition[] | undefined];

/** A call of a function among a request's arguments. `errorAt` lists the arguments that are `ErrorRecord`s. */
export type Invocation = [functionIndex: number, args: unknown[], errorAt: number[]];

/** What a callback returned, or `undefined` if it threw. */
export type Answer = [result: [unknown], patches: Patch[] | undefined] | undefined;

/** How a worker differs from the options of its handle. */
export interface Role {
  /** The number of readers of the handle. */
  readonly readers: number;
  /** Set for a reader. */
  readonly source?: Source;
}

/** What the writer has opened. The working directory may have changed when a reader starts. */
export interface Source {
  readonly file: string | undefined;
}

export type Pulled = [items: unknown[], isDone: boolean];
