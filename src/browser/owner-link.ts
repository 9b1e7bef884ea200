// Finds the owner of a database, and finds the next one whenever that changes. It also runs the handle's own worker,
// which waits for its turn as the owner.
//
// A visit is one stay with one owner. States: seeking; joining, until the owner's welcome; visiting; and asleep, while
// the page is frozen. A frozen page's worker is frozen too, and would keep the files. So it is ended just before.
import { isAtLeast } from '../../storage/stores/sqlite/drivers/driver.js';
import type { Reply } from '../api/async/protocol.js';
import type { Cloneable } from '../extended/cloning.js';
import {
  type Build,
  type FromWorker,
  type GuestMessage,
  type Join,
  lineOf,
  type Notice,
  type OwnerMessage,
  ownerLockOf,
  type ToWorker,
} from './messages.js';
import { type StartedWorker, startWorker } from './start-worker.js';

/** The build defines this. */
declare const BROWSER_BUILD: Omit<Build, 'openedAt'>;

type Unnumbered<Message> = Message extends unknown ? Omit<Message, 'visit'> : never;

export interface LinkListener {
  /** A visit begins. The owner knows nothing of earlier ones, but for the receipts of their writes. */
  welcomed(): void;
  replied(replies: Cloneable<Reply>): void;
  /** A newer build wants the database. If it is the owner already, nothing more can be sent. */
  outdated(isOwner: boolean): void;
  failed(error: unknown): void;
}

export class OwnerLink {
  /** Whether messages can be sent. */
  isVisiting = false;
  private readonly build: Build = { ...BROWSER_BUILD, openedAt: Date.now() };
  private readonly lobby: BroadcastChannel | undefined;
  private readonly line: BroadcastChannel | undefined;
  private readonly listening = new AbortController();
  private own: StartedWorker | undefined = undefined;
  private owner: string | undefined = undefined;
  private isOwnWorker = false;
  /** A handle joins no owner before its own worker has loaded, since the network may be gone when it must take over. */
  private isLoaded = false;
  private visit = 0;

  constructor(
    private readonly name: string | undefined,
    private readonly handle: string,
    private readonly content: Blob | undefined,
    private readonly listener: LinkListener,
  ) {
    if (name !== undefined) {
      this.lobby = new BroadcastChannel(ownerLockOf(name));
      this.lobby.onmessage = ({ data }): void => this.hear(data);
      this.line = new BroadcastChannel(lineOf(handle));
      this.line.onmessage = ({ data }): void => this.receive(data);
      const options = { capture: true, signal: this.listening.signal };
      for (const event of ['freeze', 'pagehide']) addEventListener(event, () => this.sleep(), options);
      for (const event of ['resume', 'pageshow']) addEventListener(event, () => this.wake(), options);
    }
  }

  /** Starts the worker, unless that is done. The search for the owner begins when it has loaded. */
  wake(): void {
    if (this.own !== undefined) return;
    const { name, content, handle, build } = this;
    try {
      const own = startWorker({ type: 'serve', name, content, handle, build }, (message) => {
        if (this.own === own) this.receiveFromWorker(message);
      });
      this.own = own;
      this.isLoaded = false;
      own.done.catch((error) => this.own === own && this.listener.failed(error));
    } catch (error) {
      this.listener.failed(error);
    }
  }

  send(message: Unnumbered<GuestMessage>): void {
    (this.isOwnWorker ? this.own?.worker : this.line)?.postMessage({ ...message, visit: this.visit });
  }

  /** Resolves when the worker has let go of the database. */
  async close(): Promise<void> {
    const { own, isOwnWorker } = this;
    this.leave();
    this.own = undefined;
    this.listening.abort();
    this.lobby?.close();
    this.line?.close();
    // A worker that is not the owner has nothing to finish.
    own?.worker.postMessage({ type: 'stop' } satisfies ToWorker);
    if (isOwnWorker) await own?.done.catch(() => undefined);
    own?.worker.terminate();
  }

  private sleep(): void {
    this.leave();
    this.own?.worker.terminate();
    this.own = undefined;
  }

  private leave(): void {
    if (this.owner !== undefined) this.send({ type: 'leave' });
    this.owner = undefined;
    this.isVisiting = false;
    this.isOwnWorker = false;
    this.visit++;
  }

  private hear(notice: Notice): void {
    if (notice.type === 'join' || this.own === undefined) return;
    if (notice.build.hash !== this.build.hash) {
      if (isNewer(notice.build, this.build)) this.listener.outdated(notice.type === 'owner');
    } else if (
      this.isLoaded &&
      notice.type === 'owner' &&
      notice.owner !== this.owner &&
      !notice.owner.startsWith(this.handle) &&
      !this.isOwnWorker
    ) {
      this.join(notice.owner, false);
    }
  }

  private receiveFromWorker(message: FromWorker): void {
    if (message.type === 'owner') this.join(message.owner, true);
    else if (message.type === 'loaded') this.seek();
    else this.receive(message as OwnerMessage);
  }

  private seek(): void {
    this.isLoaded = true;
    this.lobby?.postMessage({ type: 'seek', build: this.build } satisfies Notice);
  }

  private join(owner: string, isOwnWorker: boolean): void {
    this.leave();
    this.owner = owner;
    this.isOwnWorker = isOwnWorker;
    const join: Join = { type: 'join', owner, handle: this.handle, visit: this.visit };
    (isOwnWorker ? this.own?.worker : this.lobby)?.postMessage(join);
  }

  private receive(message: OwnerMessage): void {
    if (message.visit !== this.visit) return;
    if (message.type === 'replies') this.listener.replied(message.replies);
    else if (message.type === 'dismissed') this.join(this.owner as string, this.isOwnWorker);
    else {
      this.isVisiting = true;
      this.listener.welcomed();
    }
  }
}

function isNewer(other: Build, own: Build): boolean {
  const [isAhead, isBehind] = [isAtLeast(other.version, own.version), isAtLeast(own.version, other.version)];
  return isAhead && (!isBehind || other.openedAt > own.openedAt);
}
