// What a worker thread of Node.js shares with its caller, beside their messages.
import type { MessagePort } from 'node:worker_threads';

/** The elements of `WorkerData.counters`. */
export enum Counter {
  Answers,
  /** The events that the worker has sent and the caller's thread has not yet delivered. */
  UndeliveredEvents,
  /** 1 while the caller's thread has sent a part of this turn's requests, and may still make more. */
  IsSending,
  /** The queries that were handed off, and whose readers have not yet begun their snapshots. */
  UnpinnedReads,
}

export interface WorkerData {
  readonly counters: Int32Array;
  /** Answers to callbacks have their own port, since requests may be waiting on the main one. */
  readonly answers: MessagePort;
  /** For the handle that `copyTo(':memory:')` returns: the port on which its pages wait. */
  readonly copy: MessagePort | undefined;
}
