// Web streams and `Blob`s, in place of Node's streams and of paths.
import { importChunks } from '../api/async/import.js';
import { type Invoked, prepare, submit } from '../api/async/invoke.js';
import { RemoteIterator } from '../api/async/iterator.js';
import { ROOT_SCOPE } from '../api/async/protocol.js';
import { eachPiece } from '../transfer/input/pieces.js';
import { beforeReading, release } from '../transfer/input/release.js';

/** The worker produces a chunk only when the stream asks for one. */
export async function openStream(invoked: Invoked): Promise<ReadableStream<Uint8Array>> {
  const chunks = new RemoteIterator(invoked);
  await chunks.opened;
  return new ReadableStream({
    async pull(controller): Promise<void> {
      const { done, value } = await chunks.next();
      if (done) controller.close();
      else controller.enqueue(value as Uint8Array);
    },
    cancel: async (): Promise<void> => void (await chunks.return()),
  });
}

/** The worker reads the file itself, so the call keeps its place among the others, and can join a transaction. */
export function importFile(invoked: Invoked): Promise<unknown> {
  const result = sendFile(invoked);
  if (invoked.scope.id !== ROOT_SCOPE) invoked.scope.noteResult(result);
  return result;
}

async function sendFile(invoked: Invoked): Promise<unknown> {
  const [file, ...rest] = invoked.args;
  if (!(file instanceof Blob)) throw new TypeError('In a browser, importFile takes a File or a Blob');
  refuseSchema(invoked);
  // A `Blob` cannot change, so it needs no copy.
  const prepared = prepare({ ...invoked, args: [undefined, ...rest] });
  prepared.request[4][0] = file;
  return submit(invoked, prepared);
}

export async function importSource(invoked: Invoked): Promise<unknown> {
  const { args } = invoked;
  const [source] = args;
  refuseSchema(invoked);
  // The name of a file tells its format, as a path does.
  if (source instanceof Blob) args[0] = chunksOf(source.stream(), (source as File).name);
  else if (source instanceof ReadableStream) args[0] = chunksOf(source, undefined);
  return importChunks(invoked, { beforeReading, release, eachPiece });
}

function refuseSchema({ name, schema }: Invoked): void {
  if (schema === undefined) return;
  const advice = 'Import through db.collection(name), and let setSchema check the documents';
  throw new TypeError(`In a browser, ${name} cannot pass documents through a collection's schema option. ${advice}`);
}

/** Not every browser can iterate over a stream. */
function chunksOf(stream: ReadableStream, path: string | undefined): AsyncIterable<unknown> & { path: unknown } {
  const reader = stream.getReader();
  const iterator: AsyncIterator<unknown> = {
    next: () => reader.read() as Promise<IteratorResult<unknown>>,
    return: () => reader.cancel().then(() => ({ done: true, value: undefined })),
  };
  return { path, [Symbol.asyncIterator]: () => iterator };
}
