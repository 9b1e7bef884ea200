import type { Command } from 'commander';
import { importSources } from '../../transfer/sources.js';
import { collectionCommand, type DatabaseFlags } from '../arguments/definition.js';
import { takingJson } from '../arguments/json-argument.js';
import { importOptionsOf, type SourceFlags, STANDARD_INPUT, sourceOf, takingSources } from '../arguments/sources.js';
import { withCollection } from '../database/database.js';
import { interruptibleInput, interruptibly, stopIfInterrupted } from '../terminal/interrupt.js';
import { printValue } from '../terminal/output.js';
import { ProgressBar } from '../terminal/progress.js';

type Flags = DatabaseFlags & SourceFlags;

export function define(program: Command): void {
  const command = collectionCommand(program, 'import', {
    summary: 'store the documents in files, all or none',
    details: 'An array gives one document for each element, and NDJSON one for each line.',
    examples: [
      'import app.pagechain people.json -c people',
      'import app.pagechain quakes.geojson --at /features',
      'import app.pagechain monday.ndjson.gz tuesday.ndjson.gz',
      'cat people.ndjson | pagechain import app.pagechain -',
    ],
  });
  takingJson(takingSources(command)).action((path: string, files: string[], flags: Flags) =>
    interruptibly('Nothing was imported', files.includes(STANDARD_INPUT), () => importAll(path, files, flags)),
  );
}

async function importAll(path: string, files: readonly string[], flags: Flags): Promise<void> {
  const sources = files.map((file) => sourceOf(file, interruptibleInput));
  const bar = new ProgressBar('Importing');
  const result = await withCollection(path, flags, 'create', ({ documents }) =>
    importSources(documents, sources, {
      ...importOptionsOf(flags),
      onProgress({ count, bytesRead, totalBytes }) {
        stopIfInterrupted();
        bar.update(count, bytesRead, totalBytes && bytesRead / totalBytes);
      },
    }),
  ).finally(() => bar.erase());
  printValue(result);
}
