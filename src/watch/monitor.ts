// Tells the watchers and live queries of one handle when to look for new commits.
//
// The handle's own commits are noticed in the next turn of the event loop. Those of other handles are found by
// polling, which needs nothing from a page store but `beginRead`.
//
// Invariants:
// - A monitor exists only while it has subscribers, so a handle without any has no timer.
// - Subscribers are polled only from the event loop, and never while a transaction or snapshot is open. So they read
//   nothing that is not committed, and their listeners may write.
import { clock } from '../../storage/platform/index.js';
import type { Session, SessionListener } from '../engine/session.js';

/** Short enough to hear of a commit within 50 ms. Waking up is most of what an idle watcher costs. */
const POLL_INTERVAL_MS = 40;

export interface Subscriber {
  /** Whether it must be polled even if nothing was committed, because documents can expire. */
  readonly dependsOnTime?: boolean;
  /** Looks for news and delivers it. Returns true if there is more, which is then delivered in the next turn. */
  poll(): boolean;
  /** Hears that the database could not be read. Polling goes on. */
  report(error: unknown): void;
  /** The handle is closed. */
  stop(): void;
}

const monitors = new WeakMap<Session, CommitMonitor>();

export function subscribe(session: Session, subscriber: Subscriber): void {
  const monitor = monitors.get(session) ?? new CommitMonitor(session);
  monitors.set(session, monitor);
  monitor.subscribers.add(subscriber);
  monitor.committed();
}

export function unsubscribe(session: Session, subscriber: Subscriber): void {
  const monitor = monitors.get(session);
  if (monitor?.subscribers.delete(subscriber) && monitor.subscribers.size === 0) monitor.dispose();
}

class CommitMonitor implements SessionListener {
  readonly subscribers = new Set<Subscriber>();
  /** Those whose last poll failed. A lasting failure is reported once. */
  private readonly failing = new WeakSet<Subscriber>();
  private readonly stopTicking = clock.every(POLL_INTERVAL_MS, () => this.tick());
  /** The session's `stateVersion` when all subscribers were last polled. */
  private versionSeen = 0;
  /** Whether the next tick polls even if no other handle has committed. */
  private isPollDue = true;
  private cancelPoll: (() => void) | undefined = undefined;

  constructor(private readonly session: Session) {
    session.listener = this;
  }

  committed(): void {
    this.cancelPoll ??= clock.soon(() => {
      this.cancelPoll = undefined;
      this.pollAll();
    });
  }

  closed(): void {
    for (const subscriber of [...this.subscribers]) subscriber.stop();
  }

  dispose(): void {
    this.stopTicking();
    this.cancelPoll?.();
    this.session.listener = undefined;
    monitors.delete(this.session);
  }

  private tick(): void {
    const { session } = this;
    try {
      if (!this.isStoreReady()) return;
      session.refresh();
      if (session.stateVersion === this.versionSeen && !this.isPollDue) return;
    } catch {
      // Each subscriber meets the failure again, and reports it.
    }
    this.pollAll();
  }

  /** A read would block the event loop while a server is away, so the poll is put off until it is back. */
  private isStoreReady(): boolean {
    const isReady = this.session.volume.pager.store.isReady?.() ?? true;
    this.isPollDue ||= !isReady;
    return isReady;
  }

  private pollAll(): void {
    this.isPollDue = this.session.isBusy;
    if (this.isPollDue) return;
    this.versionSeen = this.session.stateVersion;
    for (const subscriber of [...this.subscribers]) {
      if (!this.subscribers.has(subscriber)) continue;
      try {
        if (!this.isStoreReady()) return;
        if (subscriber.poll() && this.subscribers.size > 0) this.committed();
        this.failing.delete(subscriber);
        if (subscriber.dependsOnTime) this.isPollDue = true;
      } catch (error) {
        if (!this.failing.has(subscriber)) subscriber.report(error);
        this.failing.add(subscriber);
        this.isPollDue = true;
      }
    }
  }
}
