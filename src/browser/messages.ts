// What the tabs of an origin say to each other. docs/internals/browser.md tells the whole story.
//
// Every handle has a worker. The worker that holds the database's lock is its owner, and serves all handles.

import type { ErrorRecord } from '../api/async/errors.js';
import type { Answer, Reply, Request } from '../api/async/protocol.js';
import type { Cloneable } from '../extended/cloning.js';

// Every release must keep the names and the notices that follow, since an old tab and a new one meet through them.

/** The Web Lock of the owner, and the `BroadcastChannel` for `Notice`s. */
export const ownerLockOf = (database: string): string => `pagechain:owner:${database}`;
/** Each handle holds this lock in shared mode. Whoever replaces or deletes the database holds it alone. */
export const openLockOf = (database: string): string => `pagechain:open:${database}`;
/** The Web Lock that a handle holds for as long as it lives, and the `BroadcastChannel` between it and the owner. */
export const lineOf = (handle: string): string => `pagechain:handle:${handle}`;

/** Only handles of the same build of pagechain can work together. */
export interface Build {
  readonly version: string;
  readonly hash: string;
  /** When the handle was opened. Between builds of one version, the later handle counts as the newer. */
  readonly openedAt: number;
}

export type Notice =
  /** A handle looks for the owner. */
  | { readonly type: 'seek'; readonly build: Build }
  /** The answer, which is also given when a worker takes over. */
  | { readonly type: 'owner'; readonly build: Build; readonly owner: string }
  | Join;

// The rest passes only within one build.

/** A handle counts its visits to owners. A message of an earlier visit is ignored. */
export interface Join {
  readonly type: 'join';
  readonly owner: string;
  readonly handle: string;
  readonly visit: number;
}

export type GuestMessage = { readonly visit: number } & (
  | {
      readonly type: 'requests';
      readonly requests: Request[];
      /** By the id of a request, its first argument as JSON text. */
      readonly texts: Map<number, string> | undefined;
      /** The handle has the replies to all that it has sent with a lower id. */
      readonly oldest: number;
      /** The number of steps that the handle has given to `migrate`, if it has called that. */
      readonly stepCount: number | undefined;
    }
  | { readonly type: 'answer'; readonly answer: Answer }
  | { readonly type: 'abort'; readonly ids: number[] }
  | { readonly type: 'leave' }
);

export type OwnerMessage = { readonly visit: number } & (
  | { readonly type: 'welcome' }
  | { readonly type: 'replies'; readonly replies: Cloneable<Reply> }
  /** The owner has ended the visit, because a transaction was not ended in time. */
  | { readonly type: 'dismissed' }
);

/** What a worker is started for. A database in memory has no name, and may start as a copy of `content`. */
export type Job =
  | {
      readonly type: 'serve';
      readonly name: string | undefined;
      readonly content: Blob | undefined;
      readonly handle: string;
      readonly build: Build;
    }
  | { readonly type: 'import'; readonly name: string; readonly content: Blob; readonly replaces: boolean }
  | { readonly type: 'delete'; readonly name: string };

/** The first message to a worker. The application's bundler decides where the files lie, and only the page learns that. */
export interface Start {
  readonly job: Job;
  readonly files: Record<string, string>;
}

/** A handle talks to its own worker directly, which is faster than a broadcast. */
export type ToWorker = Join | GuestMessage | { readonly type: 'stop' };

export type FromWorker =
  | OwnerMessage
  | Extract<Notice, { type: 'owner' }>
  /** The worker has all that it needs to become the owner. */
  | { readonly type: 'loaded' }
  | { readonly type: 'done'; readonly result: unknown }
  | { readonly type: 'failed'; readonly error: ErrorRecord };
