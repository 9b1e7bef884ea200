import type { Migration } from '../admin/migration-plan.js';
import { DATABASE_CALLS } from '../api/async/calls.js';
import { Capture } from '../api/async/capture.js';
import { Client } from '../api/async/client.js';
import { callerOf, defineCalls, AsyncDatabase as Handle } from '../api/async/handles.js';
import { type Invoked, invoke } from '../api/async/invoke.js';
import { Command, type Request, ROOT_SCOPE } from '../api/async/protocol.js';
import { IN_MEMORY } from '../files/addresses.js';
import { checkName, importBlob } from './databases.js';
import { acquire } from './locks.js';
import { lineOf, openLockOf } from './messages.js';
import { importFile, importSource, openStream } from './streams.js';
import { outdatedError, type Place, TabChannel } from './tab-channel.js';
import type { AsyncDatabase, AsyncOpenOptions } from './types.js';

defineCalls({
  readable: openStream,
  import: importSource,
  importFile,
  copy: copyTo,
  exportFile: () => Promise.reject(new TypeError('A browser has no paths. In place of exportFile, use exportStream')),
  backup: () => Promise.reject(new TypeError('A browser has no paths. In place of backup, use exportBlob or copyTo')),
});

class BrowserDatabase extends Handle {
  readonly #client: Client<TabChannel>;

  constructor(client: Client<TabChannel>) {
    super(client);
    this.#client = client;
  }

  /** The worker answers `backup` with a `Blob`. */
  exportBlob(): Promise<unknown> {
    const site = callerOf(this.exportBlob);
    const spec = DATABASE_CALLS.backup;
    return invoke({ scope: this.#client.root, collection: undefined, name: 'backup', spec, args: [], site });
  }

  override migrate(steps: readonly Migration<never>[], options?: unknown): Promise<string[]> {
    const { channel } = this.#client;
    if (Array.isArray(steps)) channel.stepCount = Math.max(channel.stepCount ?? 0, steps.length);
    return super.migrate(steps as never, options);
  }
}

/**
 * Opens the database of that name in the origin's private file system, and creates it if need be. All tabs share it.
 * With no name, the database lives in memory.
 *
 * @example
 * const db = await openAsync('notes');
 * const oid = await db.collection('notes').insert({ text: 'Hello' });
 * @throws `IO` if the page has no lasting storage; `WRONG_KEY`, `NEWER_FORMAT`, `NOT_FOUND`.
 */
export function openAsync(name?: string, options?: AsyncOpenOptions): Promise<AsyncDatabase> {
  return connect(name, options, undefined);
}

async function connect(
  name: unknown,
  options: AsyncOpenOptions | undefined,
  content: Blob | undefined,
): Promise<AsyncDatabase> {
  const site = callerOf(connect);
  if (typeof Worker !== 'function')
    throw new TypeError("pagechain/browser needs a browser. Elsewhere, import 'pagechain'");
  if ((options as { readers?: unknown } | undefined)?.readers)
    throw new TypeError('A browser does not support the option readers');
  const capture = new Capture();
  const args = capture.arguments('open', [name, options, { readers: 0 }]);
  const place = await placeFor(name === undefined || name === IN_MEMORY ? undefined : checkName(name), content);
  let client: Client<TabChannel> | undefined;
  try {
    const opened = new Client(options, (onDeath) => new TabChannel(onDeath, options?.onQuery, place));
    client = opened;
    const request: Request = [client.channel.newId(), ROOT_SCOPE, undefined, Command.Open, args, capture.patches];
    let isOutdated = false;
    client.channel.onOutdated = (): void => {
      isOutdated = true;
    };
    await new Promise((resolve, reject) => opened.root.read({ request, site, callbacks: undefined, resolve, reject }));
    if (isOutdated) throw outdatedError();
    client.channel.onOutdated = (): void => {
      opened.closedError = outdatedError;
      opened.channel.endSubscriptions(outdatedError);
      opened.close(site).catch(() => undefined);
    };
    return new BrowserDatabase(client) as unknown as AsyncDatabase;
  } catch (error) {
    await (client?.channel.stop() ?? place.release());
    throw error;
  }
}

async function placeFor(name: string | undefined, content: Blob | undefined): Promise<Place> {
  const handle = crypto.getRandomValues(new BigUint64Array(2)).join('-');
  const locks = name === undefined ? [] : [acquire(openLockOf(name), { mode: 'shared' }), acquire(lineOf(handle))];
  const releases = await Promise.all(locks);
  return { name, handle, content, release: () => Promise.all(releases.map((release) => release())) };
}

/** The worker makes the copy as a `Blob`, and another worker takes that in. */
async function copyTo(invoked: Invoked): Promise<AsyncDatabase | undefined> {
  const [target, options] = invoked.args;
  const { onProgress: _, ...openOptions } = (options ?? {}) as AsyncOpenOptions & { onProgress?: unknown };
  if (target !== IN_MEMORY) checkName(target);
  const content = (await invoke(invoked)) as Blob;
  if (target === IN_MEMORY) return connect(undefined, openOptions, content);
  await importBlob(target as string, content);
  return undefined;
}
