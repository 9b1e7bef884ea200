import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { Command, type Request, ROOT_SCOPE } from '../../protocol.js';
import type { Executor } from '../../worker/executor.js';
import type { Outbox } from '../../worker/outbox.js';
import { kindOf, Scheduler } from '../../worker/scheduler.js';
import { Counter } from '../worker-data.js';

/** In milliseconds. Only the end of a turn wakes the worker, so it looks for the messages before that by itself. */
const POLL_INTERVAL = 0.02;

/** The scheduler of a worker thread. It serves one handle, so it has nothing else to do while it waits. */
export class ThreadScheduler extends Scheduler {
  constructor(
    private readonly port: MessagePort,
    outbox: Outbox,
    executor: Executor,
    private readonly counters: Int32Array,
  ) {
    super(outbox, executor);
  }

  listen(): void {
    this.port.on('message', (requests: Request[]) => {
      for (const request of requests) this.queue.push(request);
      this.wake();
    });
  }

  /** Blocks until the readers have their snapshots. */
  protected mustWait(request: Request): boolean {
    if (!this.executor.hasReaders || !mayCommit(request)) return false;
    for (;;) {
      const count = Atomics.load(this.counters, Counter.UnpinnedReads);
      if (count <= 0) return false;
      Atomics.wait(this.counters, Counter.UnpinnedReads, count);
    }
  }

  protected override handOff(id: number): void {
    Atomics.add(this.counters, Counter.UnpinnedReads, 1);
    super.handOff(id);
  }

  /** Takes the next message. If the caller's thread is in the middle of sending, its other requests are waited for. */
  protected override receiveMore(deadline: number): void {
    for (;;) {
      const isSending = Atomics.load(this.counters, Counter.IsSending) === 1;
      for (const request of receiveMessageOnPort(this.port)?.message ?? []) this.queue.push(request);
      if (this.queue.size > 0 || !isSending || performance.now() >= deadline) return;
      Atomics.wait(this.counters, Counter.IsSending, 1, POLL_INTERVAL);
    }
  }
}

function mayCommit(request: Request): boolean {
  const kind = kindOf(request);
  if (kind === undefined) return request[3] === Command.Commit || request[3] === Command.EndImport;
  return request[1] === ROOT_SCOPE && (kind === 'write' || kind === 'bulk');
}
