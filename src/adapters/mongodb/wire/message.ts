// The messages of MongoDB's wire protocol: OP_MSG, and the OP_QUERY with which drivers begin their handshake.
import { isMembers, type Members } from '../../../json/value/members.js';
import { setOwn } from '../../../json/value/value.js';
import { BsonReader, malformed } from './bson-reader.js';
import { BsonWriter, type Encoded } from './bson-writer.js';
import { CommandError, unsupported } from './errors.js';
import { firstName, numberOf } from './fields.js';
import { MAX_DOCUMENT_SIZE, MESSAGE_TIMEOUT } from './limits.js';

enum Opcode {
  Reply = 1,
  Query = 2004,
  Message = 2013,
}

enum Flag {
  HasChecksum = 1,
  /** A request with this wants no reply, and a reply with it is followed by another. */
  MoreToCome = 2,
  AllowsMore = 0x10000,
}

/** A receiver must know each of these flags that is set. */
const REQUIRED_FLAGS = 0xffff;
const HEADER_SIZE = 16;
const CHECKSUM_SIZE = 4;
/** A command may be a little larger than the document in it. */
const MAX_COMMAND_SIZE = MAX_DOCUMENT_SIZE + 16 * 1024;
/** In milliseconds, so that one request cannot keep the server busy with replies. */
const MIN_HEARTBEAT = 100;
/** A message has at least its header and its flags. */
export const MIN_MESSAGE_SIZE = HEADER_SIZE + 4;

export interface Header {
  readonly requestId: number;
  readonly isLegacy: boolean;
  readonly wantsReply: boolean;
}

/** Returns `undefined` for a message that cannot even be answered with an error. */
export function headerOf(message: Buffer): Header | undefined {
  const [requestId, opcode, flags] = [4, 12, HEADER_SIZE].map((at) => message.readInt32LE(at));
  if (opcode === Opcode.Query) return { requestId, isLegacy: true, wantsReply: true };
  const isKnown = opcode === Opcode.Message && (flags & REQUIRED_FLAGS & ~(Flag.HasChecksum | Flag.MoreToCome)) === 0;
  return isKnown ? { requestId, isLegacy: false, wantsReply: (flags & Flag.MoreToCome) === 0 } : undefined;
}

/** The command, with each sequence of documents as an array under its name. */
export function commandOf(message: Buffer, { isLegacy }: Header): Members {
  if (isLegacy) return legacyCommand(new BsonReader(message, MIN_MESSAGE_SIZE));
  const end = message.length - (message[HEADER_SIZE] & Flag.HasChecksum ? CHECKSUM_SIZE : 0);
  const reader = new BsonReader(message, MIN_MESSAGE_SIZE, end);
  const sequences: [string, Members[]][] = [];
  let command: Members | undefined;
  while (!reader.isDone) {
    const kind = reader.byte();
    if (kind === 0 && command === undefined) command = sizedDocument(reader);
    else if (kind === 1) sequences.push(sequenceIn(message, reader, end));
    else throw malformed('it has an unknown section, or two commands');
  }
  if (command === undefined) throw malformed('it has no command');
  const whole = sequences.length === 0 ? command : { ...command };
  for (const [name, documents] of sequences) {
    if (Object.hasOwn(whole, name)) throw malformed('a sequence repeats a field');
    setOwn(whole, name, documents);
  }
  return whole;
}

/** How long a monitor's `hello` waits for a change of the server's role, which never comes. */
export function heartbeatOf(command: Members): number | undefined {
  if (command.maxAwaitTimeMS === undefined || !/^(hello|is[Mm]aster)$/.test(firstName(command))) return undefined;
  return Math.min(Math.max(numberOf(command.maxAwaitTimeMS) || 0, MIN_HEARTBEAT), MESSAGE_TIMEOUT);
}

export function allowsManyReplies(message: Buffer, { isLegacy, wantsReply }: Header): boolean {
  return !isLegacy && wantsReply && (message.readInt32LE(HEADER_SIZE) & Flag.AllowsMore) !== 0;
}

function sequenceIn(message: Buffer, outer: BsonReader, limit: number): [string, Members[]] {
  const end = outer.at + outer.int();
  if (end < outer.at || end > limit) throw malformed('a sequence has the wrong length');
  const reader = new BsonReader(message, outer.at, end);
  const name = reader.name();
  const documents: Members[] = [];
  while (!reader.isDone) documents.push(sizedDocument(reader));
  outer.at = end;
  return [name, documents];
}

function sizedDocument(reader: BsonReader): Members {
  const start = reader.at;
  const size = reader.int();
  if (size > MAX_COMMAND_SIZE) {
    throw new CommandError('BSONObjectTooLarge', `A document has ${size} bytes, and may have ${MAX_DOCUMENT_SIZE}`);
  }
  reader.at = start;
  return reader.document();
}

function legacyCommand(reader: BsonReader): Members {
  const [database, collection] = reader.name().split('.');
  if (collection !== '$cmd') throw unsupported('OP_QUERY on a collection', 'Use a newer driver');
  // How many documents to skip and to return means nothing to a command.
  reader.int();
  reader.int();
  const query = sizedDocument(reader);
  return { ...(isMembers(query.$query) ? query.$query : query), $db: database };
}

export function replyTo({ requestId, isLegacy }: Header, reply: Members | Encoded, hasMore = false): Buffer {
  const writer = new BsonWriter();
  const start = writer.open();
  writer
    .int(0)
    .int(requestId)
    .int(isLegacy ? Opcode.Reply : Opcode.Message)
    .int(hasMore ? Flag.MoreToCome : 0);
  // A legacy reply has a cursor's id, a starting point and a count. A message has the kind of its section.
  if (isLegacy) writer.int(0).int(0).int(0).int(1);
  else writer.byte(0);
  return writer.document(reply).measure(start).result();
}
