import { MessageChannel, type MessagePort, receiveMessageOnPort, type Worker } from 'node:worker_threads';
import { startThread } from '../../platform/node/thread.js';
import { now } from '../../platform/node/timers.js';
import { type Action, type NetworkThreadData, type Reply, type Request, TIMED_OUT } from './protocol.js';

/** The network thread keeps the timeouts. This much more is for its start, and for the case that it has died. */
const GRACE_MS = 10_000;

/** Sends requests to the network thread, and blocks for their replies. All connections of a thread share one. */
export class Channel {
  private static shared: Channel | undefined;
  private readonly port: MessagePort;
  private readonly worker: Worker;
  private readonly replyCount = new Int32Array(new SharedArrayBuffer(4));
  /** The replies that someone will still ask for, as far as they have arrived. */
  private readonly awaited = new Map<number, Reply | undefined>();
  private lastTicket = 0;

  private constructor() {
    const { port1, port2 } = new MessageChannel();
    const data: NetworkThreadData = { port: port2, replyCount: this.replyCount };
    this.port = port1;
    this.worker = startThread('postgres', { workerData: data, transferList: [port2] });
    this.worker.on('error', () => this.retire());
    this.worker.unref();
  }

  static get(): Channel {
    Channel.shared ??= new Channel();
    return Channel.shared;
  }

  /** Returns a ticket for `receive` or `forget`. */
  send(connection: number, action: Action, timeout: number): number {
    const ticket = ++this.lastTicket;
    this.awaited.set(ticket, undefined);
    this.port.postMessage({ connection, action, timeout, ticket } satisfies Request);
    return ticket;
  }

  /** Sends a request whose outcome does not matter. */
  post(connection: number, action: Action, timeout: number): void {
    this.port.postMessage({ connection, action, timeout, ticket: 0 } satisfies Request);
  }

  forget(ticket: number): void {
    this.awaited.delete(ticket);
  }

  receive(ticket: number, timeout: number): Reply {
    const deadline = now() + timeout + GRACE_MS;
    for (;;) {
      const countSeen = Atomics.load(this.replyCount, 0);
      const reply = this.take(ticket);
      if (reply !== undefined) return reply;
      if (Atomics.wait(this.replyCount, 0, countSeen, deadline - now()) === 'timed-out') break;
    }
    this.retire();
    return {
      ticket,
      results: [],
      failure: { message: 'the network thread does not answer', code: TIMED_OUT, isLost: true },
    };
  }

  /** Returns the reply if it has arrived, and does not wait. */
  take(ticket: number): Reply | undefined {
    for (let next = receiveMessageOnPort(this.port); next !== undefined; next = receiveMessageOnPort(this.port)) {
      const reply = next.message as Reply;
      if (this.awaited.has(reply.ticket)) this.awaited.set(reply.ticket, reply);
    }
    const reply = this.awaited.get(ticket);
    if (reply !== undefined) this.forget(ticket);
    return reply;
  }

  /** The next connection starts a new thread. */
  private retire(): void {
    if (Channel.shared === this) Channel.shared = undefined;
    void this.worker.terminate();
  }
}
