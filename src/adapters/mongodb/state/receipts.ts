// Makes a retried write apply once. The reply to each session's latest write is stored in the commit of that write, so
// it is found after a restart and by other servers too.
import { partsOf } from '../../../extended/bytes.js';
import type { Members } from '../../../json/value/members.js';
import type { Store } from '../translate/namespace.js';
import { BsonReader } from '../wire/bson-reader.js';
import { encode } from '../wire/bson-writer.js';
import { CommandError } from '../wire/errors.js';
import { SESSION_TIMEOUT_MINUTES } from '../wire/limits.js';

const LIFETIME = SESSION_TIMEOUT_MINUTES * 60_000;

/** One write or transaction of one client session. */
export interface Attempt {
  readonly sessionId: string;
  readonly number: number;
}

interface Receipt {
  readonly number: number;
  readonly reply: Uint8Array;
}

export function sessionIdOf({ id }: Members): string {
  const { bytes } = partsOf(id as Uint8Array) ?? {};
  if (bytes?.length === 16) return Buffer.from(bytes).toString('hex');
  throw new CommandError('BadValue', "A session's id must be a UUID");
}

/** The reply that this attempt has had, if it was committed. */
export function receiptOf(store: Store, { sessionId, number }: Attempt): Members | undefined {
  const { exists, collection } = store.hidden('receipts');
  const receipt = exists ? (collection.get({ key: sessionId }) as Receipt | undefined) : undefined;
  if (receipt === undefined || receipt.number < number) return undefined;
  if (Number(receipt.number) === number) return new BsonReader(Buffer.from(receipt.reply)).document();
  throw new CommandError('TransactionTooOld', `Number ${number} is too old: the session has begun ${receipt.number}`);
}

export function storeReceipt(store: Store, { sessionId, number }: Attempt, reply: Members): void {
  const namespace = store.hidden('receipts');
  const { collection } = namespace;
  if (!namespace.exists) namespace.create().collection.createIndex('expires', { expireAfterSeconds: 0 });
  // The time is rounded, so that most writes leave its index as it is.
  const expires = new Date((Math.ceil(Date.now() / LIFETIME) + 1) * LIFETIME);
  const $set = { number, expires, reply: encode(reply) };
  collection.updateOne({ _id: sessionId }, { $set }, { upsert: true });
}
