import type { Members } from '../../../json/value/members.js';
import { excerpt } from '../../../json/value/scalar.js';
import { CommandError } from '../wire/errors.js';
import { aggregateCommand } from './aggregate.js';
import { COLLECTIONS } from './collections.js';
import { type Command, command, Kind } from './command.js';
import { EXPLAIN } from './explain.js';
import { HANDSHAKE } from './handshake.js';
import { INDEXES } from './indexes.js';
import { READS } from './reads.js';
import { SESSIONS } from './sessions.js';
import { STATISTICS } from './statistics.js';
import { WRITES } from './writes.js';

const COMMANDS: Record<string, Command> = {
  ...HANDSHAKE,
  ...SESSIONS,
  ...READS,
  ...WRITES,
  ...INDEXES,
  ...COLLECTIONS,
  ...STATISTICS,
  explain: EXPLAIN,
  listCommands: command(Kind.Control, {}, () => ({
    commands: Object.fromEntries(['aggregate', ...Object.keys(COMMANDS)].sort().map((name) => [name, {}])),
  })),
};

export function commandNamed(name: string, given: Members): Command {
  if (name === 'aggregate') return aggregateCommand(given);
  if (Object.hasOwn(COMMANDS, name)) return COMMANDS[name];
  throw new CommandError('CommandNotFound', `no such command: ${excerpt(name)}. pagechain does not support it`);
}
