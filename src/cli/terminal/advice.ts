// The library's errors and warnings name its own options. On the command line, these are rewritten as flags.
import type { Command, Option } from 'commander';
import type { Warning } from '../../transfer/formats/report.js';
import { warn } from './output.js';
import type { ProgressBar } from './progress.js';

/** Matches `the option at: "/items"` and `the skipInvalid option`. Quoted text is matched too, so that it stays as it is. */
const OPTION_IN_ADVICE =
  /"(?:[^"\\]|\\.)*"|\b(?:the option|(?<=or )pass) (?!the )(\w+)(?:: ("(?:[^"\\]|\\.)*"|\w+))?|\b[Tt]he (\w+) option\b/g;
const CALL_IN_ADVICE = /(?<=(?:with|use) )copyTo$/;
const SAFE_IN_SHELL = /^[\w/.,:-]+$/;
/** Further skipped lines are only counted. */
const MAX_SKIPS_TOLD = 100;

export function withFlags(message: string, command: Command): string {
  return message
    .replace(CALL_IN_ADVICE, '"pagechain copy"')
    .replace(OPTION_IN_ADVICE, (whole, name?: string, value?: string, bareName?: string) => {
      const option = command.options.find((each) => each.attributeName() === (name ?? bareName));
      if (option === undefined) return whole;
      return (whole.startsWith('pass') ? 'pass ' : '') + usageOf(option, value);
    });
}

/** Returns a listener that prints an import's warnings on standard error. */
export function warner(command: Command, bar: ProgressBar): (warning: Warning) => void {
  let skipCount = 0;
  return ({ code, message }) => {
    const position = code === 'SKIPPED_INVALID' ? ++skipCount : 0;
    if (position > MAX_SKIPS_TOLD + 1) return;
    bar.erase();
    warn(position > MAX_SKIPS_TOLD ? 'More is skipped, and only counted' : `${withFlags(message, command)} (${code})`);
  };
}

function usageOf({ flags, long, required }: Option, value: string | undefined): string {
  if (value === undefined || !required) return flags;
  const text = value.replace(/^"|"$/g, '').replace(/\\(["\\])/g, '$1');
  // The value may come from the file, and the user is likely to paste it into a shell.
  return `${long} ${SAFE_IN_SHELL.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`}`;
}
