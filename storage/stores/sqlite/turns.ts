// Makes busy writers take turns.
//
// SQLite's write lock has no queue. Its own waiters sleep for up to 100 ms between tries, while a writer in a loop
// frees the lock for only microseconds, so that writer keeps it for good. Two rules here replace SQLite's waiting:
//
// 1. A waiter tries again every millisecond or so, and more often as its deadline nears.
// 2. A writer that has written without a break for a whole turn pauses for longer than that, so a waiter gets in.
//
// A writer cannot see waiters. So its turns are short if it has lately seen another's commit, and otherwise so long
// that the pauses cost it 1% of its time.
import { now, sleep } from '../../platform/node/timers.js';
import { isBusyError } from './errors.js';

const LONGEST_RETRY_MS = 1;
const SHORTEST_RETRY_MS = 0.05;
const PAUSE_MS = 2;
const CONTENDED_TURN_MS = 10;
const LONE_TURN_MS = 200;
/** For how long another's commit counts as a sign of contention. */
const CONTENTION_MS = 2000;

/** Repeats `attempt` while it fails for a lock that another connection holds, for at most `timeout` milliseconds. */
export function retryWhileBusy<Result>(timeout: number, attempt: () => Result): Result {
  for (let deadline: number | undefined; ; ) {
    try {
      return attempt();
    } catch (error) {
      deadline ??= now() + timeout;
      const left = deadline - now();
      if (!isBusyError(error) || left <= 0) throw error;
      // The random part keeps waiters from falling into a fixed order.
      sleep(SHORTEST_RETRY_MS + LONGEST_RETRY_MS * (left / timeout) ** 4 * (0.5 + Math.random() / 2));
    }
  }
}

/** One connection's turns at the write lock. */
export class WriteTurns {
  private turnStartedAt = 0;
  private releasedAt = Number.NEGATIVE_INFINITY;
  private contendedUntil = Number.NEGATIVE_INFINITY;

  constructor(private readonly timeout: number) {}

  /** Takes the write lock with `lock`, which returns whether another connection has committed meanwhile. */
  take(lock: () => boolean): boolean {
    const time = now();
    const hasRested = time - this.releasedAt >= PAUSE_MS;
    const turn = time < this.contendedUntil ? CONTENDED_TURN_MS : LONE_TURN_MS;
    // A caller that will not wait for a turn should not give its own away.
    const pauses = !hasRested && time - this.turnStartedAt >= turn && this.timeout > 0;
    if (pauses) sleep(PAUSE_MS);
    const sawCommit = retryWhileBusy(this.timeout, lock);
    if (hasRested || pauses || sawCommit) this.turnStartedAt = now();
    // What was committed before this connection's first write says nothing about other writers now.
    if (sawCommit && Number.isFinite(this.releasedAt)) this.contendedUntil = this.turnStartedAt + CONTENTION_MS;
    return sawCommit;
  }

  released(): void {
    this.releasedAt = now();
  }
}
