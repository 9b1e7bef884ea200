import { type Command, Option } from 'commander';
import { importSources } from '../../transfer/sources.js';
import { type DatabaseFlags, writingCommand } from '../arguments/definition.js';
import { takingJson } from '../arguments/json-argument.js';
import { importOptionsOf, type SourceFlags, STANDARD_INPUT, sourceOf, takingSources } from '../arguments/sources.js';
import { withCollection } from '../database/database.js';
import { warner } from '../terminal/advice.js';
import { interruptibleInput, interruptibly, stopIfInterrupted } from '../terminal/interrupt.js';
import { printValue } from '../terminal/output.js';
import { ProgressBar } from '../terminal/progress.js';

type Flags = DatabaseFlags & SourceFlags;

export function define(program: Command): void {
  const command = writingCommand(program, 'import', {
    summary: 'store the documents in files, all or none',
    details: 'An array gives one document for each element, NDJSON one for each line, and CSV one for each row.',
    examples: [
      'import app.pagechain people.json -c people',
      'import app.pagechain sales.csv --types at:date,zip:string',
      'import app.pagechain mongoexport.json --extended-json --on-conflict replace',
      'import app.pagechain notes.db --format nedb',
      'import app.pagechain quakes.geojson --at /features',
      'import app.pagechain monday.ndjson.gz tuesday.ndjson.gz',
      'cat people.ndjson | pagechain import app.pagechain -',
    ],
  });
  takingJson(takingSources(command))
    .addOption(
      new Option('--on-conflict <action>', 'where a unique index has the value already').choices(['skip', 'replace']),
    )
    .option('--skip-invalid', 'leave out bad lines and invalid documents, and report them')
    .action((path: string, files: string[], flags: Flags) =>
      interruptibly('Nothing was imported', files.includes(STANDARD_INPUT), () =>
        importAll(path, files, flags, command),
      ),
    );
}

async function importAll(path: string, files: readonly string[], flags: Flags, command: Command): Promise<void> {
  const sources = files.map((file) => sourceOf(file, interruptibleInput));
  const bar = new ProgressBar('Importing');
  const result = await withCollection(path, flags, 'create', ({ documents }) =>
    importSources(documents, sources, {
      ...importOptionsOf(flags),
      onWarning: warner(command, bar),
      onProgress(progress) {
        stopIfInterrupted();
        bar.updateReading(progress);
      },
    }),
  ).finally(() => bar.erase());
  printValue(result);
}
