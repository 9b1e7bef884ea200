// Sends the same commands, through the official driver, to MongoDB and to pagechain's server.
import { BSON, type Db, MongoClient, MongoServerError } from 'mongodb';
import { startReader } from '../../../../src/adapters/mongodb/launch.js';
import { startServer } from '../../../../src/adapters/mongodb/server.js';
import type { Document } from '../draw-values.js';
import type { Outcome } from '../tally.js';

/** Every value keeps its type. */
const EXACT = { promoteValues: false, bsonRegExp: true, enableUtf8Validation: false } as const;

/** A reply as canonical Extended JSON, or the first error in it. */
export type Reply = Outcome & { readonly failure?: Document };

export interface Twins {
  /** Runs the commands in their order. Returns each one's replies. */
  run(...commands: Document[]): Promise<[ours: Reply, theirs: Reply][]>;
}

async function replyTo(db: Db, { $db, ...command }: Document): Promise<Reply> {
  const target = $db === undefined ? db : db.client.db($db as string);
  try {
    const { ok: _, operationTime: __, cursor, ...rest } = await target.command(command, EXACT);
    const value = BSON.EJSON.serialize(
      { ...rest, ...(cursor && { documents: cursor.firstBatch }) },
      { relaxed: false },
    );
    const [failure] = value.writeErrors ?? [];
    return failure
      ? { error: failure.errmsg, failure: { ...failure, code: Number(failure.code.$numberInt), n: value.n } }
      : { value };
  } catch (error) {
    if (!(error instanceof MongoServerError)) throw error;
    return {
      error: error.message,
      failure: { ...BSON.EJSON.serialize(error.errorResponse, { relaxed: false }), code: Number(error.code) },
    };
  }
}

export async function withTwins(mongodUri: string, use: (twins: Twins) => Promise<void>): Promise<void> {
  const server = await startServer(undefined, {}, startReader);
  const clients = [new MongoClient(server.uri), new MongoClient(mongodUri)];
  const [ours, theirs] = clients.map((client) => client.db('served'));
  const run: Twins['run'] = async (...commands) => {
    const replies: [Reply, Reply][] = [];
    for (const command of commands) replies.push(await Promise.all([replyTo(ours, command), replyTo(theirs, command)]));
    return replies;
  };
  try {
    await use({ run });
  } finally {
    for (const client of clients) await client.close();
    await server.close();
  }
}
