// The threads that take over long queries, so that the server's own thread stays free for the other clients.
// A cursor stays in the thread that opened it, and its id tells which that is.
import type { MessagePort } from 'node:worker_threads';
import type { Members } from '../../json/value/members.js';
import { type Client, Kind } from './commands/command.js';
import { Call } from './dispatch.js';
import { type Opening, openShared } from './shared.js';
import { MAX_THREADS } from './state/cursors.js';
import { BsonReader } from './wire/bson-reader.js';
import { Encoded, encode } from './wire/bson-writer.js';
import type { Reply } from './wire/connection.js';
import { CommandError, failure } from './wire/errors.js';
import { numberOf } from './wire/fields.js';

/** In milliseconds. A query that has run this long starts again on a reader. */
const TIME_BUDGET = 5;
const QUERIES = new Set(['find', 'aggregate', 'count', 'distinct']);
const OVER_BUDGET = new Error('The query is too long for the thread of the server');

export type ReaderOpening = Pick<Opening, 'settings' | 'database' | 'thread'>;

interface Reader {
  readonly port: MessagePort;
  /** It answers in order. */
  readonly waiting: ((reply: Reply) => void)[];
}

export class Readers {
  private readonly threads = new Map<number, Reader>();

  constructor(
    private readonly count: number,
    private readonly start: (thread: number) => MessagePort,
  ) {}

  run(call: Call, command: Members, client: Client): Reply | Promise<Reply> {
    const thread = (numberOf(command.getMore ?? [command.cursors].flat()[0]) ?? 0) % MAX_THREADS;
    const owner = /^(getMore|killCursors)$/.test(call.name) ? this.threads.get(thread) : undefined;
    if (owner !== undefined) return send(owner, command, client);
    if (!QUERIES.has(call.name) || call.command.kind !== Kind.Read || call.isInTransaction) return call.run();
    const deadline = performance.now() + TIME_BUDGET;
    try {
      return call.run(() => {
        if (performance.now() > deadline) throw OVER_BUDGET;
      });
    } catch (error) {
      if (error !== OVER_BUDGET) throw error;
      return send(this.leastBusy(), command, client);
    }
  }

  close(): void {
    for (const { port } of this.threads.values()) port.close();
  }

  private leastBusy(): Reader {
    const [idlest] = [...this.threads.values()].sort((left, right) => left.waiting.length - right.waiting.length);
    if (idlest?.waiting.length === 0 || this.threads.size === this.count) return idlest;
    let thread = 1;
    while (this.threads.has(thread)) thread++;
    const reader: Reader = { port: this.start(thread), waiting: [] };
    this.threads.set(thread, reader);
    reader.port.on('message', (bytes: Uint8Array) => reader.waiting.shift()?.(new Encoded(Buffer.from(bytes.buffer))));
    reader.port.on('close', () => {
      this.threads.delete(thread);
      const error = new CommandError('InternalError', 'The thread that ran the query has ended. Try again');
      for (const resolve of reader.waiting) resolve(failure(error));
    });
    return reader;
  }
}

function send({ port, waiting }: Reader, command: Members, { id }: Client): Promise<Reply> {
  port.postMessage([id, new Uint8Array(encode(command))]);
  return new Promise((resolve) => waiting.push(resolve));
}

/** The work of a reader's thread, until its port is closed. */
export function serveAsReader(port: MessagePort, opening: ReaderOpening): void {
  const shared = openShared({ ...opening, account: undefined, connectionCount: () => 0 });
  const answer = async (id: number, bytes: Uint8Array): Promise<Buffer> => {
    try {
      const command = new BsonReader(Buffer.from(bytes.buffer)).document();
      return encode(await new Call(shared, { id, address: '', isTrusted: true, isGone: false }, command, 0).run());
    } catch (error) {
      return encode(failure(error));
    }
  };
  let last: Promise<void> = Promise.resolve();
  port.on('message', ([id, bytes]: [number, Uint8Array]) => {
    last = last.then(async () => port.postMessage(new Uint8Array(await answer(id, bytes))));
  });
  port.on('close', () => void last.then(shared.close));
}
