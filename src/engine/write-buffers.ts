/** Changes that a write hook gathers in memory, to store many of them together. */
export interface WriteBuffer {
  /** Set where no read depends on the buffer, and flushing it in the middle of a call could disturb that call. */
  readonly waitsForEnd?: true;
  /** Set where the buffer can go on gathering through the next inserts of a transaction. */
  readonly lasting?: Lasting | undefined;
  /** Stores the changes. A lasting buffer must stay as it is, since a rollback can bring it back. */
  flush(): void;
}

export interface Lasting {
  /** The call has succeeded. */
  keep(): void;
  /** Drops what was added since `keep`. */
  rewind(): void;
}

/**
 * The buffers of the running write call. The session flushes them before the call ends, and drops them if it fails.
 * Only from one insert of a transaction to the next do lasting buffers stay, so that a loop of inserts loads as fast
 * as `insertMany`. Anything else that the transaction does flushes them first.
 */
export class WriteBuffers {
  private readonly buffers = new Map<unknown, WriteBuffer>();
  /** Those that earlier calls left. */
  private kept: [unknown, WriteBuffer][] = [];
  /** Whether `buffers` may have other members than `kept`. */
  private hasChanged = false;

  get isEmpty(): boolean {
    return this.buffers.size === 0;
  }

  /** The buffer under `key`, which is made when there is none. */
  get<Buffer extends WriteBuffer>(key: unknown, create: () => Buffer): Buffer {
    let buffer = this.buffers.get(key) as Buffer | undefined;
    if (buffer === undefined) {
      buffer = create();
      this.buffers.set(key, buffer);
      this.hasChanged = true;
    }
    return buffer;
  }

  flush(): void {
    if (!this.isEmpty) this.flushWhere(() => true);
  }

  /** Runs before a read inside the call, as from the iterator that feeds `insertMany`. */
  flushForRead(): void {
    this.flushWhere((buffer) => !buffer.waitsForEnd);
  }

  flushUnlessLasting(): void {
    if (this.hasChanged) this.flushWhere((buffer) => buffer.lasting === undefined);
  }

  flushOne(key: unknown): void {
    const buffer = this.isEmpty ? undefined : this.buffers.get(key);
    if (buffer === undefined) return;
    this.buffers.delete(key);
    this.hasChanged = true;
    buffer.flush();
  }

  /** Follows a call that succeeded. */
  keep(): void {
    if (this.hasChanged) this.kept = [...this.buffers];
    this.hasChanged = false;
    for (let index = 0; index < this.kept.length; index++) this.kept[index][1].lasting?.keep();
  }

  /** Follows a call that failed. */
  rewind(): void {
    this.buffers.clear();
    for (const [key, buffer] of this.kept) {
      buffer.lasting?.rewind();
      this.buffers.set(key, buffer);
    }
    this.hasChanged = false;
  }

  /** Follows a transaction that failed. */
  discard(): void {
    this.kept = [];
    this.rewind();
  }

  /** A buffer that deletes documents fills others anew, and the loop then comes to those too. */
  private flushWhere(isDue: (buffer: WriteBuffer) => boolean): void {
    for (const [key, buffer] of this.buffers) if (isDue(buffer)) this.flushOne(key);
  }
}
