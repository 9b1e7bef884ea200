// Cuts a socket's bytes into messages, and answers them one at a time. The next message is not read before the last
// reply has left, so a connection holds at most one of each, however fast it writes or slowly it reads.
import type { Socket } from 'node:net';
import type { Members } from '../../../json/value/members.js';
import type { Encoded } from './bson-writer.js';
import { failure } from './errors.js';
import { MAX_BUFFERED_BYTES, MAX_MESSAGE_SIZE, MAX_STRANGER_MESSAGE_SIZE, MESSAGE_TIMEOUT } from './limits.js';
import {
  allowsManyReplies,
  commandOf,
  type Header,
  headerOf,
  heartbeatOf,
  MIN_MESSAGE_SIZE,
  replyTo,
} from './message.js';

export type Reply = Members | Encoded;

type Respond = (command: Members, size: number) => Reply | Promise<Reply>;

/** The connections of one server, which share a budget for their buffers. */
export class Connections {
  readonly all = new Set<Connection>();
  private buffered = 0;

  /** Over the budget, the connection that holds the most is closed. */
  account(bytes: number): void {
    this.buffered += bytes;
    if (this.buffered <= MAX_BUFFERED_BYTES || bytes <= 0) return;
    [...this.all].reduce((most, each) => (each.held > most.held ? each : most)).close();
  }
}

export class Connection {
  /** The bytes that count against the shared budget. */
  held = 0;
  private chunks: Buffer[] = [];
  private received = 0;
  /** The length of the message that is being received, once it is known. */
  private expected = 0;
  private isBusy = false;
  private timer: NodeJS.Timeout | undefined = undefined;

  constructor(
    private readonly socket: Socket,
    private readonly peers: Connections,
    /** It is trusted once it has given its password, or if it needs none. */
    private readonly client: { readonly isTrusted: boolean },
    private readonly respond: Respond,
  ) {
    peers.all.add(this);
    socket.on('data', (chunk: Buffer) => this.receive(chunk));
    socket.on('error', () => this.leave());
    socket.on('close', () => this.leave());
    this.proceed();
  }

  close(): void {
    this.chunks = [];
    this.leave();
  }

  /** Messages that came whole are still carried out, since a client may send unacknowledged writes and hang up. */
  private leave(): void {
    if (!this.peers.all.delete(this)) return;
    this.socket.destroy();
    clearTimeout(this.timer);
    this.peers.account(-this.held);
  }

  private receive(chunk: Buffer): void {
    this.chunks.push(chunk);
    this.received += chunk.length;
    // Each chunk costs an object, which matters if a client sends byte by byte.
    this.hold(this.received + 128 * this.chunks.length);
    if (this.isBusy) this.socket.pause();
    else this.proceed();
  }

  private hold(bytes: number): void {
    if (!this.peers.all.has(this)) return;
    const change = bytes - this.held;
    this.held = bytes;
    this.peers.account(change);
  }

  private proceed(): void {
    const message = this.takeMessage();
    const header = message && headerOf(message);
    if (message !== undefined && header !== undefined) void this.answer(message, header);
    else if (message !== undefined) this.close();
    else if (this.peers.all.has(this)) {
      if (this.received > 0 || !this.client.isTrusted) this.limitTime();
      this.socket.resume();
    }
  }

  private takeMessage(): Buffer | undefined {
    if (this.received < Math.max(4, this.expected) || this.chunks.length === 0) return undefined;
    const bytes = this.chunks.length === 1 ? this.chunks[0] : Buffer.concat(this.chunks);
    const size = bytes.readInt32LE(0);
    const limit = this.client.isTrusted ? MAX_MESSAGE_SIZE : MAX_STRANGER_MESSAGE_SIZE;
    if (size < MIN_MESSAGE_SIZE || size > limit) return void this.close();
    this.expected = size;
    this.chunks = [bytes];
    if (bytes.length < size) return undefined;
    this.chunks = bytes.length === size ? [] : [bytes.subarray(size)];
    this.received -= size;
    this.expected = 0;
    return bytes.subarray(0, size);
  }

  private async answer(message: Buffer, header: Header): Promise<void> {
    this.isBusy = true;
    this.endTimeLimit();
    let bytes: Buffer;
    let hasMore = false;
    try {
      const command = commandOf(message, header);
      const heartbeat = this.socket.destroyed ? undefined : heartbeatOf(command);
      if (heartbeat !== undefined) await this.wait(heartbeat);
      const reply = await this.respond(command, message.length);
      hasMore = heartbeat !== undefined && allowsManyReplies(message, header);
      bytes = replyTo(header, reply, hasMore);
    } catch (error) {
      bytes = replyTo(header, failure(error));
    }
    const done = (): void => {
      this.endTimeLimit();
      if (hasMore && !this.socket.destroyed) {
        this.hold(this.received + message.length);
        // A further reply answers the one before it, and every reply has the id 0.
        return void this.answer(message, { ...header, requestId: 0 });
      }
      this.hold(this.received);
      this.isBusy = false;
      // A client that has sent many messages at once takes turns with the others.
      if (this.received > 0) setImmediate(() => this.isBusy || this.proceed());
      else this.proceed();
    };
    if (!header.wantsReply || this.socket.destroyed) return done();
    this.socket.write(bytes, done);
    if (this.socket.writableLength === 0) return;
    this.limitTime();
    this.hold(this.received + bytes.length);
  }

  /** If the client leaves first, this never ends, so that nothing keeps its message. */
  private async wait(milliseconds: number): Promise<void> {
    await new Promise((resolve) => {
      this.timer = setTimeout(resolve, milliseconds).unref();
    });
    this.endTimeLimit();
  }

  private limitTime(): void {
    this.timer ??= setTimeout(() => this.close(), MESSAGE_TIMEOUT).unref();
  }

  private endTimeLimit(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
  }
}
