// The channel from a page to whichever worker owns the database.
//
// At the start of each visit it opens the database, renews its subscriptions, and repeats every request that has no
// reply. The owner answers a write that was committed already from its receipt, so each is applied exactly once.
import { PagechainError } from '../../storage/errors.js';
import { warn } from '../../storage/platform/index.js';
import { kindWith, specOf } from '../api/async/calls.js';
import { isListenerKey } from '../api/async/capture.js';
import { type Call, Channel, type DeathListener } from '../api/async/channel.js';
import { withStack } from '../api/async/errors.js';
import { Command, type Invocation, Outcome, type Reply, type Request } from '../api/async/protocol.js';
import type { OpenOptions } from '../engine/settings.js';
import type { DatabaseChange } from '../history/changes/types.js';
import { jsonTextOf } from './json-text.js';
import { OwnerLink } from './owner-link.js';

/** In milliseconds. The last one repeats. */
const RETRY_DELAYS = [500, 1000, 2000, 5000];

export interface Place {
  readonly name: string | undefined;
  readonly handle: string;
  readonly content: Blob | undefined;
  /** Releases the locks that the handle holds. */
  release(): Promise<unknown>;
}

export class TabChannel extends Channel {
  /** The number of steps that the handle has given to `migrate`. */
  stepCount: number | undefined = undefined;
  /** Closes the handle, once its calls have finished. */
  onOutdated: (() => void) | undefined = undefined;
  private readonly link: OwnerLink;
  /** The requests that opened the database and began the subscriptions. Each visit needs them. */
  private readonly standing = new Map<number, Request>();
  private readonly retries = new Map<number, ReturnType<typeof setTimeout>>();
  private stepCounter: Float64Array | undefined = undefined;
  private ending: Promise<void> | undefined = undefined;

  constructor(
    onDeath: DeathListener,
    onQuery: OpenOptions['onQuery'],
    private readonly place: Place,
  ) {
    super(onDeath, onQuery);
    this.link = new OwnerLink(place.name, place.handle, place.content, {
      welcomed: () => this.repeat(),
      replied: (replies) => this.receive(replies),
      outdated: (isOwner) => (isOwner ? this.giveUp(outdatedError()) : this.onOutdated?.()),
      failed: (error) => this.giveUp(error as PagechainError),
    });
  }

  override abort(flag: Int32Array): void {
    super.abort(flag);
    const ids = [...this.unanswered.values()]
      .filter(({ request }) => request[6] === flag)
      .map(({ request }) => request[0]);
    if (this.link.isVisiting) this.link.send({ type: 'abort', ids });
  }

  override unsubscribe(id: number): boolean {
    this.standing.delete(id);
    return super.unsubscribe(id);
  }

  /** Tells the listeners that no event will follow. */
  endSubscriptions(errorFor: () => Error): void {
    for (const [id, subscriber] of this.subscribers)
      if (this.standing.has(id) && this.unsubscribe(id)) subscriber.fail(errorFor());
  }

  protected end(): Promise<void> {
    this.ending ??= this.link.close().then(async () => void (await this.place.release()));
    return this.ending;
  }

  protected override enqueue(call: Call): void {
    const { request } = call;
    const [id, , , action, args] = request;
    if (action === Command.Close) this.cancelRetries();
    if (action === Command.BeginStep) this.stepCounter = args[1] as Float64Array;
    if (action !== Command.Open && !this.subscribers.has(id)) {
      super.enqueue(call);
      return;
    }
    const resolve = (position: unknown): void => {
      this.standing.set(id, request);
      if (position !== undefined) resumeAfter(request, position);
      call.resolve(undefined);
    };
    super.enqueue({ ...call, resolve });
    if (action === Command.Open) this.link.wake();
  }

  protected override flush(): void {
    if (this.link.isVisiting) super.flush();
  }

  protected postMessage(requests: Request[]): void {
    const oldest = Math.min(...this.unanswered.keys());
    let texts: Map<number, string> | undefined;
    const sent = requests.map((request) => {
      const text = request[3] === 'insertMany' && request[5] === undefined ? jsonTextOf(request[4][0]) : undefined;
      if (text === undefined) return request;
      texts ??= new Map();
      texts.set(request[0], text);
      return request.with(4, request[4].with(0, undefined)) as Request;
    });
    this.link.send({ type: 'requests', requests: sent, texts, oldest, stepCount: this.stepCount });
  }

  protected receiveOther([id, outcome, payload]: Reply): void {
    const invocation = payload as Invocation;
    if (outcome === Outcome.Text) this.take(id)?.resolve(JSON.parse(payload as string));
    else if (outcome === Outcome.Written) this.stepCounter?.fill(payload as number);
    else if (outcome === Outcome.Callback) this.link.send({ type: 'answer', answer: this.answer(id, invocation) });
    else if (this.subscribers.has(id)) this.deliverEvent(id, invocation);
    else this.tell(id, invocation);
  }

  private deliverEvent(id: number, invocation: Invocation): void {
    const request = this.standing.get(id);
    const [, [change], errorAt] = invocation;
    if (request?.[3] === 'watch' && errorAt.length === 0) {
      const { collection, sequence } = change as DatabaseChange;
      resumeAfter(request, request[2] === undefined ? { collection, sequence } : sequence);
    }
    this.deliver(id, invocation);
  }

  /** The worker does not wait for a listener such as `onProgress`, so one that throws cannot stop the call. */
  private tell(id: number, [functionIndex, args]: Invocation): void {
    const [key, run] = this.unanswered.get(id)?.callbacks?.[functionIndex] ?? [];
    try {
      if (isListenerKey(key ?? '')) run?.(...args);
    } catch (error) {
      warn(`An error occurred in ${key}`, error);
    }
  }

  private repeat(): void {
    this.cancelRetries();
    const renewed = [...this.standing.values()].map((request) => this.renewalOf(request, 0));
    const repeated = [...this.unanswered.values()].filter(({ request }) => !this.standing.has(request[0]));
    const calls = [...renewed, ...repeated];
    this.unanswered.clear();
    for (const call of calls) this.unanswered.set(call.request[0], call);
    if (calls.length > 0) this.postMessage(calls.map(({ request }) => request));
    this.flush();
  }

  /** A new owner downloads the parts again. A subscription that lacks one reports that once, and keeps trying. */
  private renewalOf(request: Request, failures: number): Call {
    const [id, , , action] = request;
    const retry = (): void => {
      if (!this.link.isVisiting || !this.subscribers.has(id)) return;
      this.unanswered.set(id, this.renewalOf(request, failures + 1));
      this.postMessage([request]);
    };
    const reject = (error: PagechainError): void => {
      if (action === Command.Open) this.giveUp(error);
      const mayPass = error.code === 'IO' && this.subscribers.has(id);
      if (!mayPass || failures === 0) this.subscribers.get(id)?.fail(error);
      if (mayPass) this.retries.set(id, setTimeout(retry, RETRY_DELAYS[failures] ?? RETRY_DELAYS.at(-1)));
      else this.unsubscribe(id);
    };
    return { request, site: {}, callbacks: undefined, resolve() {}, reject };
  }

  private cancelRetries(): void {
    for (const timer of this.retries.values()) clearTimeout(timer);
    this.retries.clear();
  }

  /** No owner can be reached any more, so nobody can tell what became of the writes that were sent. */
  private giveUp(cause: PagechainError): void {
    if (this.failure !== undefined) return;
    const closed = (): Error => new PagechainError('CLOSED', `The database is closed. ${cause.message}`, {}, { cause });
    const message = `A write that was under way may or may not have been committed. ${cause.message}`;
    const isOpening = this.standing.size === 0;
    this.endSubscriptions(closed);
    for (const [id, { request, site }] of this.unanswered) {
      if (!mayCommit(request)) continue;
      this.take(id)?.reject(withStack(new PagechainError('COMMIT_UNKNOWN', message, {}, { cause }), site));
    }
    void this.end();
    this.fail(isOpening ? (): Error => cause : closed, closed);
  }
}

function mayCommit([, , collection, action, args]: Request): boolean {
  if (action === Command.Commit) return args[1] === 'transaction';
  if (typeof action !== 'string') return action === Command.EndImport;
  const kind = kindWith(specOf(collection, action), args);
  return kind === 'write' || kind === 'bulk';
}

export function outdatedError(): PagechainError {
  return new PagechainError('CLOSED', 'A tab with a newer build of the application has the database. Reload this page');
}

/** Changes the options in place, since the request's patches point into them. */
function resumeAfter([, , , , args]: Request, after: unknown): void {
  args[1] = Object.assign(args[1] ?? {}, { after });
}
