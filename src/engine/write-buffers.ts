/** Changes that a write hook gathers in memory, to store many of them together. */
export interface WriteBuffer {
  /** Set where no read depends on the buffer, and flushing it in the middle of a call could disturb that call. */
  readonly waitsForEnd?: true;
  flush(): void;
}

/** The buffers of the running write call. The session flushes them before the call ends, and drops them if it fails. */
export class WriteBuffers {
  private readonly buffers = new Map<unknown, WriteBuffer>();

  /** The buffer under `key`, which is made at its first use in each call. */
  get<Buffer extends WriteBuffer>(key: unknown, create: () => Buffer): Buffer {
    let buffer = this.buffers.get(key) as Buffer | undefined;
    if (buffer === undefined) {
      buffer = create();
      this.buffers.set(key, buffer);
    }
    return buffer;
  }

  flush(): void {
    if (this.buffers.size === 0) return;
    // A buffer that deletes documents fills others anew, and the loop then comes to those too.
    for (const [key, buffer] of this.buffers) {
      this.buffers.delete(key);
      buffer.flush();
    }
  }

  /** Runs before a read inside the call, as from the iterator that feeds `insertMany`. */
  flushForRead(): void {
    if (this.buffers.size === 0) return;
    for (const [key, buffer] of this.buffers) {
      if (buffer.waitsForEnd) continue;
      this.buffers.delete(key);
      buffer.flush();
    }
  }

  discard(): void {
    this.buffers.clear();
  }
}
