import { clock } from '../../../../storage/platform/index.js';
import { sharedTime } from '../../../../storage/platform/timers.js';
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
import { Command, type Request, ROOT_SCOPE, type Role, type Source } from '../protocol.js';
import { applyPatches } from '../stand-ins.js';
import { Connections } from './connections.js';
import type { Outbox } from './outbox.js';
import { ImportResource, IteratorResource, type Pullable, type Resource } from './resources.js';

type Methods = Record<string, (...args: unknown[]) => unknown>;

const SCOPE_COMMANDS: readonly unknown[] = [
  Command.BeginTransaction,
  Command.BeginSnapshot,
  Command.Commit,
  Command.Rollback,
];

/** Carries out one request, by the synchronous API. When it runs is the scheduler's matter. */
export abstract class Executor {
  /** A query may run twice, so its report waits here for its reply. */
  readonly reports = new WeakMap<Request, QueryEvent>();
  /** Whether long queries are left to other threads. */
  hasReaders = false;
  protected connections!: Connections;
  protected readonly resources = new Map<number, Resource>();
  /** For each call with callbacks that spans several requests, the latest of them. Its callbacks run under that id. */
  private readonly latestRequests = new Map<number, number>();

  constructor(protected readonly outbox: Outbox) {}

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

  protected openSession(path: string | undefined, options: OpenOptions): Session {
    return openSession(path, options);
  }

  /** Begins an export of the collection, as a stream. */
  protected abstract openExport(session: Session, collection: Collection, args: unknown[]): Pullable;

  /** Tells the caller's thread how many writes the step of a migration has made. */
  protected abstract reportWritten(request: Request, written: number): void;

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

  protected latestRequestOf(id: number): number {
    return this.latestRequests.get(id) ?? id;
  }

  protected invoke([id, , collection, action]: Request, functionIndex: number, args: unknown[]): unknown {
    if (typeof action === 'string' && specOf(collection, action).kind === 'subscription') {
      return this.outbox.notify(id, functionIndex, args);
    }
    return this.outbox.callBack(this.latestRequestOf(id), functionIndex, args);
  }

  protected call([id, scope, collection, , given, , , , hasSchema]: Request, name: string): unknown {
    const args = hasSchema ? given.slice(0, -1) : given;
    const options = hasSchema && {
      schema: { '~standard': { version: 1, vendor: '', validate: given.at(-1) } } as StandardSchema,
    };
    const { db, session } = this.connections.scope(scope);
    const target =
      collection === undefined ? db : options ? db.collection(collection, options) : db.collection(collection);
    const methods = target as unknown as Methods;
    const { kind } = specOf(collection, name);
    if (kind === 'readable') return void this.resources.set(id, this.openExport(session, target as Collection, args));
    if (kind === 'import') {
      const source = new ImportResource();
      this.resources.set(id, source);
      return source.start(args[0], (chunks) => methods[name](chunks, ...args.slice(1)));
    }
    const result = methods[name](...args);
    if (kind === 'iterator') {
      this.resources.set(id, new IteratorResource(result as Iterator<unknown>, target as Collection, args));
    } else if (kind === 'subscription') {
      this.resources.set(id, { release: result as () => void });
    } else {
      return result;
    }
    return undefined;
  }

  protected command(request: Request, command: Command): unknown {
    const [id, scope, , , args] = request;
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
        return loadAdmin().beginStep(this.connections.scope(scope).session, args[0] as string[], (written) =>
          this.reportWritten(request, written),
        );
      case Command.EndStep:
        return loadAdmin().endStep(this.connections.scope(scope).session);
      case Command.Pull:
        return this.continue<Pullable>(target, id).pull(args[1] as number);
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
    const session = this.openSession(file ?? path, options);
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
