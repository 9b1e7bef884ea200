import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { join } from 'node:path';
import { BSON, type Document, MongoClient, type MongoClientOptions, type MongoServerError } from 'mongodb';
import { expect, onTestFinished } from 'vitest';
import { startReader } from '../../../src/adapters/mongodb/launch.js';
import type { ServeOptions } from '../../../src/adapters/mongodb/options.js';
import { startServer } from '../../../src/adapters/mongodb/server.js';
import { open } from '../../../src/index.js';
import { temporaryFolder } from '../../support/database.js';

/** A document whose `_id` may be of any type. */
export type Thing = Document & { _id?: number | string };

export function clientOf(uri: string, options: MongoClientOptions = {}): MongoClient {
  const client = new MongoClient(uri, { serverSelectionTimeoutMS: 20_000, ...options });
  onTestFinished(() => client.close());
  return client;
}

/** A server in this thread on a fresh file, which must pass `check` when the test ends. */
export async function served(options: ServeOptions = {}, path = join(temporaryFolder(), 'served.pagechain')) {
  const server = await startServer(path, { durability: 'normal', port: 0, ...options }, startReader);
  onTestFinished(async () => {
    await server.close();
    const db = open(path, { readOnly: true });
    const { problems } = db.check();
    db.close();
    expect(problems).toEqual([]);
  });
  const client = clientOf(server.uri);
  const db = client.db();
  return { path, server, client, db, things: db.collection<Thing>('things') };
}

export function failureOf(call: Promise<unknown>): Promise<MongoServerError> {
  return call.then(
    () => expect.unreachable('The call was not refused'),
    (error: MongoServerError) => error,
  );
}

export async function codeOf(call: Promise<unknown>): Promise<unknown> {
  return (await failureOf(call)).code;
}

/** An OP_MSG with these flags. Each sequence is a name with its documents. */
export function messageOf(command: Document, sequences: Record<string, Document[]> = {}, flags = 0): Buffer {
  const sized = (...parts: Uint8Array[]): Buffer => {
    const bytes = Buffer.concat([Buffer.alloc(4), ...parts]);
    bytes.writeInt32LE(bytes.length);
    return bytes;
  };
  const sections = Object.entries(sequences).flatMap(([name, documents]) => [
    Uint8Array.of(1),
    sized(Buffer.from(`${name}\0`), ...documents.map((document) => BSON.serialize(document))),
  ]);
  const header = Buffer.from(Int32Array.of(7, 0, 2013, flags).buffer);
  return sized(header, Uint8Array.of(0), BSON.serialize(command), ...sections);
}

/** A connection without a driver. `reply` gives `undefined` once the server has closed it. */
export async function rawConnection(uri: string): Promise<{ socket: Socket; reply(): Promise<Document | undefined> }> {
  const socket = connect(Number(/:(\d+)\//.exec(uri)?.[1]), '127.0.0.1').on('error', () => {});
  onTestFinished(() => void socket.destroy());
  await once(socket, 'connect');
  const chunks = socket.iterator();
  let bytes = Buffer.alloc(0);
  const reply = async (): Promise<Document | undefined> => {
    while (bytes.length < 4 || bytes.length < bytes.readInt32LE()) {
      const { value } = await chunks.next().catch(() => ({ value: undefined }));
      if (value === undefined) return undefined;
      bytes = Buffer.concat([bytes, value]);
    }
    const message = bytes.subarray(0, bytes.readInt32LE());
    bytes = bytes.subarray(message.length);
    return BSON.deserialize(message.subarray(message.readInt32LE(12) === 1 ? 36 : 21));
  };
  return { socket, reply };
}
