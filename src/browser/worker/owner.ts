// The worker that has the database's files. Each handle of each tab is its guest, with connections of its own.
import { SharedPages } from '../../../storage/stores/layered-store.js';
import type { WasmPages } from '../../../storage/stores/opfs/pages.js';
import type { Sqlite } from '../../../storage/stores/opfs/sqlite.js';
import { acquire } from '../locks.js';
import {
  type FromWorker,
  type GuestMessage,
  type Job,
  type Join,
  lineOf,
  type Notice,
  ownerLockOf,
} from '../messages.js';
import { Guest } from './guest.js';
import type { Served } from './guest-executor.js';
import { WriteQueue } from './write-queue.js';

interface Line {
  postMessage(message: FromWorker): void;
}

export class Owner {
  private readonly id: string;
  private readonly served: Served;
  private readonly writeQueue: WriteQueue;
  private readonly guests = new Map<string, Guest>();
  /** To each living handle of another page or worker. */
  private readonly lines = new Map<string, BroadcastChannel>();
  private readonly lobby: BroadcastChannel | undefined;

  constructor(
    sqlite: Sqlite,
    pages: WasmPages,
    private readonly job: Extract<Job, { type: 'serve' }>,
  ) {
    // A handle starts a new worker after its page was frozen.
    this.id = `${job.handle}/${Math.random()}`;
    this.served = { sqlite, pages, shared: new SharedPages(pages), stepsEnded: 0 };
    this.writeQueue = new WriteQueue(this.served.shared);
    const notice = { type: 'owner', build: job.build, owner: this.id } as const;
    self.postMessage(notice satisfies FromWorker);
    if (job.name === undefined) return;
    const lobby = new BroadcastChannel(ownerLockOf(job.name));
    lobby.onmessage = ({ data }: MessageEvent<Notice>): void => {
      if (data.type === 'seek') lobby.postMessage(notice);
      else if (data.type === 'join' && data.owner === this.id) this.admit(data, this.lineTo(data.handle));
    };
    lobby.postMessage(notice);
    this.lobby = lobby;
  }

  receiveFromPage(message: Join | GuestMessage): void {
    if (message.type === 'join') this.admit(message, self);
    else this.receive(this.job.handle, message);
  }

  close(): void {
    this.lobby?.close();
    for (const handle of this.guests.keys()) this.drop(handle);
  }

  private lineTo(handle: string): Line {
    const known = this.lines.get(handle);
    if (known !== undefined) return known;
    const line = new BroadcastChannel(lineOf(handle));
    line.onmessage = ({ data }): void => this.receive(handle, data);
    this.lines.set(handle, line);
    // The lock is granted when the handle has closed, or its tab has closed or crashed.
    void acquire(lineOf(handle)).then((release) => {
      this.drop(handle);
      this.lines.delete(handle);
      line.close();
      return release();
    });
    return line;
  }

  private admit({ handle, visit }: Join, line: Line): void {
    this.drop(handle);
    const guest = new Guest(this.served, this.writeQueue, {
      handle,
      visit,
      post: (replies) => line.postMessage({ type: 'replies', visit, replies }),
      dismiss: () => {
        this.drop(handle);
        line.postMessage({ type: 'dismissed', visit });
      },
    });
    this.guests.set(handle, guest);
    line.postMessage({ type: 'welcome', visit });
  }

  private receive(handle: string, message: GuestMessage): void {
    const guest = this.guests.get(handle);
    if (guest?.visit.visit !== message.visit) return;
    if (message.type === 'leave') this.drop(handle);
    else guest.receive(message);
  }

  private drop(handle: string): void {
    this.guests.get(handle)?.close();
    this.guests.delete(handle);
  }
}
