import { type Command, CommanderError } from 'commander';
import { PagechainError } from '../../../storage/errors.js';
import { withFlags } from './advice.js';
import { ClosedPipe, tell } from './output.js';

export enum ExitCode {
  Success = 0,
  Refused = 1,
  WrongUsage = 2,
}

/** The command line makes no sense, whatever the database holds. */
export class UsageError extends Error {}

/** The command ran, and its answer is no. */
export class Refusal extends Error {}

/** The command is over, and has said all that it has to say. */
export class Stopped extends Error {
  constructor(readonly exitCode: ExitCode = ExitCode.Refused) {
    super();
  }
}

/** Tells the user what went wrong, and returns the exit code. Only a fault of our own gets a stack trace. */
export function reportFailure(error: unknown, command: Command): ExitCode {
  if (error instanceof ClosedPipe) return ExitCode.Success;
  if (error instanceof Stopped) return error.exitCode;
  if (error instanceof CommanderError) {
    if (error.exitCode === 0) return ExitCode.Success;
    if (error.code === 'commander.help') return ExitCode.WrongUsage;
    const message = error.message.replace(/^error: /, '').replace(/\n\((Did you mean .*)\)$/, '. $1');
    const excludesWord =
      error.code === 'commander.unknownOption' && command.name() === 'search' && /'-[^-]/.test(message);
    const advice = excludesWord ? `. To exclude a word, put the whole text in quotes, as in 'melt -burn'` : '';
    return reportUsage(message[0].toUpperCase() + message.slice(1) + advice, command);
  }
  // The library throws a TypeError for an argument of the wrong kind, and those come from the command line.
  if (error instanceof UsageError || error instanceof TypeError)
    return reportUsage(withFlags(error.message, command), command);
  if (error instanceof PagechainError) {
    tell(`pagechain: ${withFlags(error.message, command)} (${error.code})`);
  } else if (error instanceof Refusal) {
    tell(`pagechain: ${error.message}`);
  } else {
    tell('pagechain: This is a fault in pagechain. Please report it.');
    tell(...String(error instanceof Error ? error.stack : error).split('\n'));
  }
  return ExitCode.Refused;
}

function reportUsage(message: string, command: Command): ExitCode {
  const name = command.parent === null ? 'pagechain' : `pagechain ${command.name()}`;
  tell(`pagechain: ${message}`, `Usage: ${name} ${command.usage()}`, `For options and examples: ${name} --help`);
  return ExitCode.WrongUsage;
}
