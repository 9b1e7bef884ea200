import type { Readable } from 'node:stream';
import type { MessagePort } from 'node:worker_threads';
import { clock } from '../../../../storage/platform/index.js';
import type { CopyOptions } from '../../../admin/copy.js';
import loadAdmin from '../../../admin/lazy.js';
import type { QueryEvent } from '../../../engine/activity.js';
import type { Session } from '../../../engine/session.js';
import type { OpenOptions } from '../../../engine/settings.js';
import { settingsFor } from '../../../files/open-options.js';
import type { Collection } from '../../collection.js';
import { openSession } from '../../open-session.js';
import type { StandardSchema } from '../../standard-schema.js';
import { specOf } from '../calls.js';
import { abortError, closedError } from '../errors.js';
import { Command, type Request, ROOT_SCOPE, type Role, type Source, sharedTime } from '../protocol.js';
import { applyPatches } from '../stand-ins.js';
import { Connections } from './connections.js';
import { IN_MEMORY, receiveCopy, sendCopy } from './memory-copy.js';
import type { Outbox } from './outbox.js';
import { ImportResource, IteratorResource, ReadableResource, type Resource } from './resources.js';

type Methods = Record<string, (...args: unknown[]) => unknown>;

const SCOPE_COMMANDS: readonly unknown[] = [
  Command.BeginTransaction,
  Command.BeginSnapshot,
  Command.Commit,
  Command.Rollback,
];

/** Carries out one request, by the synchronous API. When it runs is the scheduler's matter. */
export class Executor {
  /** A query may run twice, so its report waits here for its reply. */
  readonly reports = new WeakMap<Request, QueryEvent>();
  /** Whether long queries are left to other threads. */
  hasReaders = false;
  private connections!: Connections;
  private readonly resources = new Map<number, Resource>();
  /** For each call with callbacks that spans several requests, the latest of them. Its callbacks run under that id. */
  private readonly latestRequests = new Map<number, number>();

  constructor(
    private readonly outbox: Outbox,
    private readonly copy: MessagePort | undefined,
  ) {}

  get primary(): Session {
    return this.connections.primary.session;
  }

  /** Returns the result, or a promise of it. `onPageRead` may throw, to stop the request. */
  execute(request: Request, onPageRead?: () => void): unknown {
    const [, scope, , action, , , abortFlag, time] = request;
    clock.wallTime = () => time ?? Date.now();
    // Whatever has happened to a scope, those inside it must begin and end as the caller's thread expects.
    const scopeFlag =
      scope === ROOT_SCOPE || SCOPE_COMMANDS.includes(action) ? undefined : this.connections.scope(scope).abortFlag;
    const check = abortCheck(scopeFlag, abortCheck(abortFlag, onPageRead));
    if (check === undefined) return this.dispatch(request, action);
    const { pager } = this.connections.scope(scope).session.volume;
    pager.onRead = check;
    try {
      check();
      return this.dispatch(request, action);
    } finally {
      pager.onRead = undefined;
    }
  }

  private dispatch(request: Request, action: string | Command): unknown {
    const patches = request[5];
    if (patches !== undefined) {
      // A query may run twice, and its stand-ins are in place by then.
      request[5] = undefined;
      applyPatches(patches, (index, args) => this.invoke(request, index, args));
    }
    if (typeof action !== 'string') return this.command(request, action);
    const madeAt = request[9];
    if (madeAt === undefined) return this.call(request, action);
    const { activity } = this.primary;
    this.reports.delete(request);
    const queuedMs = Math.max(0, sharedTime() - madeAt);
    activity.onQuery = (event): unknown => this.reports.set(request, { ...event, queuedMs });
    try {
      return this.call(request, action);
    } finally {
      activity.onQuery = undefined;
    }
  }

  private invoke([id, , collection, action]: Request, functionIndex: number, args: unknown[]): unknown {
    if (typeof action === 'string' && specOf(collection, action).kind === 'subscription') {
      return this.outbox.notify(id, functionIndex, args);
    }
    return this.outbox.callBack(this.latestRequests.get(id) ?? id, functionIndex, args);
  }

  private call([id, scope, collection, , given, , , , hasSchema]: Request, name: string): unknown {
    const args = hasSchema ? given.slice(0, -1) : given;
    const options = hasSchema && {
      schema: { '~standard': { version: 1, vendor: '', validate: given.at(-1) } } as StandardSchema,
    };
    const { db, session } = this.connections.scope(scope);
    const target =
      collection === undefined ? db : options ? db.collection(collection, options) : db.collection(collection);
    const methods = target as unknown as Methods;
    const { kind } = specOf(collection, name);
    if (kind === 'copy' && args[0] === IN_MEMORY) return sendCopy(session, args[1] as CopyOptions | undefined);
    if (kind === 'import') {
      const source = new ImportResource();
      this.resources.set(id, source);
      return source.start(args[0], (chunks) => methods[name](chunks, ...args.slice(1)));
    }
    const result = methods[name](...args);
    if (kind === 'iterator') {
      this.resources.set(id, new IteratorResource(result as Iterator<unknown>, target as Collection, args));
    } else if (kind === 'readable') {
      this.resources.set(id, new ReadableResource(result as Readable));
    } else if (kind === 'subscription') {
      this.resources.set(id, { release: result as () => void });
    } else {
      return result;
    }
    return undefined;
  }

  private command([id, scope, , , args]: Request, command: Command): unknown {
    const target = args[0] as number;
    switch (command) {
      case Command.Open:
        return this.open(args[0] as string | undefined, args[1] as OpenOptions | undefined, args[2] as Role);
      case Command.Close:
        for (const resource of this.resources.keys()) this.release(resource);
        return this.connections.close();
      case Command.BeginTransaction:
      case Command.BeginSnapshot:
        return this.connections.begin(
          id,
          scope,
          command === Command.BeginSnapshot,
          args[0] as string | undefined,
          args[1] as Int32Array | undefined,
        );
      case Command.Commit:
      case Command.Rollback:
        return this.connections.end(target, command === Command.Commit);
      case Command.BeginStep:
        return loadAdmin().beginStep(this.connections.scope(scope).session, args[0] as string[], (written) => {
          (args[1] as Float64Array)[0] = written;
        });
      case Command.EndStep:
        return loadAdmin().endStep(this.connections.scope(scope).session);
      case Command.Pull:
        return this.continue<IteratorResource | ReadableResource>(target, id).pull(args[1] as number);
      case Command.Reread:
        return this.continue<IteratorResource>(target, id).reread(args[1] as number[]);
      case Command.Push:
        return this.continue<ImportResource>(target, id).push(args[1] as string | Uint8Array);
      case Command.EndImport:
        return this.continue<ImportResource>(target, id).end();
      case Command.Release:
        return this.release(target);
    }
  }

  /** Returns what readers need, if the handle has some and this is its writer. */
  private open(
    path: string | undefined,
    given: OpenOptions | undefined,
    { readers, source }: Role,
  ): Source | undefined {
    // These options are for the caller's side.
    if (typeof given === 'object' && given !== null)
      for (const name of ['maxPending', 'readers']) Reflect.deleteProperty(given, name);
    const { file, server, cacheSize } = settingsFor(source?.file ?? path, given);
    const isShared = readers > 0 && (file !== undefined || server !== undefined);
    const options: OpenOptions = { ...given, ...(isShared && { cacheSize: cacheSize / (readers + 1) }) };
    // A reader must see the writer's latest commit.
    if (source !== undefined) Object.assign(options, { readOnly: true }, server && { maxStaleness: 0 });
    const session = this.copy === undefined ? openSession(file ?? path, options) : receiveCopy(this.copy);
    // All of a reader's queries run in snapshots, so the connection that they borrow gets its whole cache.
    this.connections = new Connections(session, source && session.settings.cacheSize);
    // Reports go with the replies, and the caller's thread passes them to `onQuery`.
    session.activity.onQuery = undefined;
    this.hasReaders = isShared && source === undefined;
    return this.hasReaders ? { file } : undefined;
  }

  private continue<Kind extends Resource>(resourceId: number, requestId: number): Kind {
    const resource = this.resources.get(resourceId);
    if (resource === undefined) throw closedError();
    this.latestRequests.set(resourceId, requestId);
    return resource as Kind;
  }

  private release(resourceId: number): void {
    this.resources.get(resourceId)?.release();
    this.resources.delete(resourceId);
    this.latestRequests.delete(resourceId);
  }
}

function abortCheck(flag: Int32Array | undefined, next: (() => void) | undefined): (() => void) | undefined {
  if (flag === undefined) return next;
  return (): void => {
    if (Atomics.load(flag, 0) !== 0) throw abortError();
    next?.();
  };
}
