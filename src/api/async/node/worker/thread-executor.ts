import type { Readable } from 'node:stream';
import type { MessagePort } from 'node:worker_threads';
import type { CopyOptions } from '../../../../admin/copy.js';
import type { Session } from '../../../../engine/session.js';
import type { OpenOptions } from '../../../../engine/settings.js';
import { IN_MEMORY } from '../../../../files/addresses.js';
import type { ExportOptions } from '../../../../transfer/export.js';
import type { Collection } from '../../../collection.js';
import type { Pulled, Request } from '../../protocol.js';
import { Executor } from '../../worker/executor.js';
import type { Outbox } from '../../worker/outbox.js';
import type { Pullable } from '../../worker/resources.js';
import { receiveCopy, sendCopy } from './memory-copy.js';

/** The executor of a worker thread. `copy` is the port on which the pages of `copyTo(':memory:')` wait. */
export class ThreadExecutor extends Executor {
  constructor(
    outbox: Outbox,
    private readonly copy: MessagePort | undefined,
  ) {
    super(outbox);
  }

  protected override openSession(path: string | undefined, options: OpenOptions): Session {
    return this.copy === undefined ? super.openSession(path, options) : receiveCopy(this.copy);
  }

  protected override call(request: Request, name: string): unknown {
    const args = request[4];
    if (name !== 'copyTo' || args[0] !== IN_MEMORY) return super.call(request, name);
    return sendCopy(this.connections.scope(request[1]).session, args[1] as CopyOptions | undefined);
  }

  protected openExport(_session: Session, collection: Collection, [options]: unknown[]): Pullable {
    return new ReadableResource(collection.exportStream(options as ExportOptions | undefined));
  }

  protected reportWritten([, , , , [, counter]]: Request, written: number): void {
    (counter as Float64Array)[0] = written;
  }
}

class ReadableResource implements Pullable {
  private chunks: AsyncIterator<Buffer> | undefined = undefined;

  constructor(private readonly stream: Readable) {
    // The next pull reports the error. Without a listener it would end the thread.
    stream.on('error', () => undefined);
  }

  async pull(): Promise<Pulled> {
    this.chunks ??= this.stream[Symbol.asyncIterator]();
    const { done, value } = await this.chunks.next();
    // A small buffer is a view on Node's pool, all of which would be cloned.
    return done ? [[], true] : [[new Uint8Array(value)], false];
  }

  release(): void {
    this.stream.destroy();
  }
}
