import { Command, Help } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { examples } from './arguments/definition.js';
import { ExitCode, reportFailure } from './terminal/failure.js';
import { flush, print, tell } from './terminal/output.js';

interface Family {
  readonly group: string;
  readonly names: readonly string[];
  readonly load: () => Promise<{ define(program: Command): void }>;
}

/** In the order of the help. A run loads only the family of its own command. */
const FAMILIES: readonly Family[] = [
  { group: 'Files', names: ['import'], load: () => import('./commands/import.js') },
  { group: 'Files', names: ['export'], load: () => import('./commands/export.js') },
  { group: 'Files', names: ['validate'], load: () => import('./commands/validate.js') },
  { group: 'Reading', names: ['get'], load: () => import('./commands/documents/get.js') },
  { group: 'Reading', names: ['find', 'count', 'distinct'], load: () => import('./commands/documents/find.js') },
  { group: 'Reading', names: ['aggregate', 'describe'], load: () => import('./commands/documents/aggregate.js') },
  { group: 'Reading', names: ['search'], load: () => import('./commands/documents/search.js') },
  { group: 'Reading', names: ['nearest'], load: () => import('./commands/documents/nearest.js') },
  { group: 'Reading', names: ['collections'], load: () => import('./commands/collections.js') },
  { group: 'Reading', names: ['shell'], load: () => import('./commands/shell.js') },
  { group: 'Writing', names: ['insert', 'set', 'erase', 'patch'], load: () => import('./commands/documents/write.js') },
  { group: 'Writing', names: ['update', 'delete'], load: () => import('./commands/documents/update.js') },
  {
    group: 'Collections',
    names: ['index', 'schema', 'rename', 'drop'],
    load: () => import('./commands/collection.js'),
  },
  { group: 'History', names: ['history', 'watch'], load: () => import('./commands/history.js') },
  { group: 'Serving', names: ['serve'], load: () => import('./commands/serve.js') },
  { group: 'Upkeep', names: ['stats', 'inspect'], load: () => import('./commands/inspect.js') },
  { group: 'Upkeep', names: ['check', 'salvage', 'backup', 'compact'], load: () => import('./commands/upkeep.js') },
  { group: 'Upkeep', names: ['copy'], load: () => import('./commands/copy.js') },
];

/** Runs one command line, and returns its exit code. */
export async function run(args: readonly string[]): Promise<number> {
  const program = newProgram();
  const named = FAMILIES.filter(({ names }) => names.includes(args[0]));
  const chosen = (): Command => program.commands.find((command) => command.name() === args[0]) ?? program;
  try {
    for (const { group, load } of named.length > 0 ? named : FAMILIES) {
      (await load()).define(program.commandsGroup(`${group}:`));
    }
    try {
      await program.parseAsync(withPlainExponents(args, chosen()), { from: 'user' });
    } finally {
      flush();
    }
    return ExitCode.Success;
  } catch (error) {
    return reportFailure(error, chosen());
  }
}

/** Commander takes `-1e3` for a number, and `-1E3` for options. The value of an option stays as it was typed. */
function withPlainExponents(args: readonly string[], { options }: Command): string[] {
  const end = args.includes('--') ? args.indexOf('--') : args.length;
  const takesValue = (flag: string | undefined): boolean =>
    options.some(({ required, short, long }) => required && flag !== undefined && (flag === short || flag === long));
  return args.map((text, at) =>
    at < end && /^-[\d.]+E[+-]?\d+$/.test(text) && !takesValue(args[at - 1]) ? text.toLowerCase() : text,
  );
}

function newProgram(): Command {
  const linesOf = (text: string): string[] => text.replace(/\n$/, '').split('\n');
  return (
    new Command('pagechain')
      .description('An embedded JSON object database.')
      .usage('<command> <database> [arguments] [options]')
      .version(manifest.version, '-V, --version', 'print the version')
      .helpOption('-h, --help', 'show this help')
      // Otherwise the program would look for its own options among a command's arguments.
      .enablePositionalOptions()
      .exitOverride()
      .configureHelp({
        subcommandTerm: (command) => `${command.name()} ${command.usage().replace('[options] ', '')}`,
        // A command's own options come before those that all commands share.
        groupItems(all, visible, groupOf) {
          const own = all.filter((item) => groupOf(item) === 'Options:');
          return new Help().groupItems([...own, ...all], visible, groupOf);
        },
      })
      .configureOutput({
        writeOut: (text) => print(...linesOf(text)),
        writeErr: (text) => tell(...linesOf(text)),
        outputError: () => undefined,
      })
      .commandsGroup('Help:')
      .helpCommand('help [command]', 'show the options of a command, with examples')
      .addHelpText(
        'after',
        `${examples(
          'import app.pagechain people.json',
          `find app.pagechain '{"age":{"$gte":18}}' --limit 10`,
          'get app.pagechain 1 /home/city',
        )}

JSON is given as text, as @file, or as - for standard input.
The exit code is 0 for success, 1 for a refusal or an absent document, and 2 for wrong usage.`,
      )
  );
}
