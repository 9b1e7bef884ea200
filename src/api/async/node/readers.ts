// The threads that run a handle's long queries.
//
// Every call goes to the writer, which keeps their order. It hands off a query that turns out to be long, and commits
// nothing until a reader has begun a snapshot for it. So the query sees exactly the writes that were made before it.

import type { Call } from '../channel.js';
import type { Client } from '../client.js';
import { UNTRACED } from '../errors.js';
import { Command, type Request, ROOT_SCOPE } from '../protocol.js';
import { Queue } from '../queue.js';
import { ThreadChannel } from './thread-channel.js';

interface Job {
  readonly call: Call;
  readonly onPinned: () => void;
}

export class Readers {
  private readonly all = new Set<ThreadChannel>();
  private readonly idle = new Set<ThreadChannel>();
  private readonly jobs = new Queue<Job>();

  constructor(
    private readonly client: Client,
    private readonly maxCount: number,
    /** Returns the request that opens the database in a new reader. */
    private readonly opening: () => Request,
  ) {}

  readonly take = (call: Call, onPinned: () => void): void => {
    this.jobs.push({ call, onPinned });
    this.dispatch();
  };

  async close(): Promise<void> {
    const closeOne = async (reader: ThreadChannel): Promise<void> => {
      await this.command(reader, Command.Close, []).catch(() => undefined);
      await reader.stop();
    };
    await Promise.all([...this.all].map(closeOne));
  }

  private dispatch(): void {
    while (this.jobs.size > 0 && (this.idle.size > 0 || this.all.size < this.maxCount)) {
      void this.run(this.jobs.shift() as Job);
    }
  }

  private async run({ call, onPinned }: Job): Promise<void> {
    let reader = [...this.idle].find((each) => each.isAlive());
    let pinned: Promise<unknown> | undefined;
    try {
      if (reader === undefined) {
        reader = this.start();
        await send(reader, this.opening());
      }
      this.idle.delete(reader);
      const scope = this.client.channel.newId();
      const request: Request = [...call.request];
      request[1] = scope;
      pinned = send(reader, [scope, ROOT_SCOPE, undefined, Command.BeginSnapshot, []]).finally(onPinned);
      await pinned;
      const answered = send(reader, request, call);
      const ended = this.command(reader, Command.Commit, [scope]);
      const [answer] = await Promise.allSettled([answered, ended]);
      if (this.all.has(reader)) this.idle.add(reader);
      if (answer.status === 'fulfilled') call.resolve(answer.value);
      else call.reject(answer.reason);
    } catch (error) {
      if (pinned === undefined) onPinned();
      if (reader !== undefined && this.all.delete(reader)) void reader.stop();
      call.reject(error);
    }
    this.dispatch();
  }

  private start(): ThreadChannel {
    const onDeath = (): void => {
      this.all.delete(reader);
      this.idle.delete(reader);
    };
    const reader: ThreadChannel = new ThreadChannel(onDeath, this.client.onQuery, undefined);
    this.all.add(reader);
    return reader;
  }

  private command(reader: ThreadChannel, command: Command, args: unknown[]): Promise<unknown> {
    return send(reader, [this.client.channel.newId(), ROOT_SCOPE, undefined, command, args]);
  }
}

function send(reader: ThreadChannel, request: Request, origin?: Call): Promise<unknown> {
  return new Promise((resolve, reject) => {
    reader.send({ request, site: origin?.site ?? UNTRACED, callbacks: origin?.callbacks, resolve, reject });
  });
}
