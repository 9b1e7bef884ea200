import { isatty } from 'node:tty';
import type { Command } from 'commander';
import type { Documents } from '../../engine/documents.js';
import { Encoder } from '../../transfer/encode.js';
import type { ExportOptions, Format } from '../../transfer/options.js';
import { collectionCommand, type DatabaseFlags } from '../arguments/definition.js';
import { type JsonFlags, takingJson } from '../arguments/json-argument.js';
import { filterArgument } from '../arguments/query-argument.js';
import { formatOption } from '../arguments/sources.js';
import { withCollection } from '../database/database.js';
import { UsageError } from '../terminal/failure.js';
import { interruptibly, stopIfInterrupted } from '../terminal/interrupt.js';
import { print, printValue, STDERR, STDOUT, tell, write } from '../terminal/output.js';
import { ProgressBar } from '../terminal/progress.js';

interface Flags extends DatabaseFlags, JsonFlags {
  format?: Format;
  filter?: string;
  entries?: boolean;
}

export function define(program: Command): void {
  const command = collectionCommand(program, 'export', {
    summary: 'write documents to a file or a pipe',
    details: 'A file appears only once it is whole, and a name that ends in .gz is compressed.',
    examples: [
      'export app.pagechain people.ndjson.gz -c people --entries',
      `export app.pagechain adults.json --format json --filter '{"age":{"$gte":18}}'`,
      'export app.pagechain > all.ndjson',
    ],
  })
    .argument('[file]', 'where to write; standard output without it')
    .addOption(formatOption('json writes one array; the default is ndjson, unless the name ends in .msgpack'))
    .option('--filter <json>', 'only the documents that match')
    .option('--entries', 'write {"oid":…,"value":…}, which import --entries restores under the same oids');
  takingJson(command).action((path: string, file: string | undefined, flags: Flags) =>
    file === undefined || file === '-'
      ? exportTo(undefined, path, flags)
      : interruptibly('The file was not written', false, () => exportTo(file, path, flags)),
  );
}

async function exportTo(file: string | undefined, path: string, flags: Flags): Promise<void> {
  const { format, entries } = flags;
  const isOnScreen = file === undefined && isatty(STDOUT);
  if (isOnScreen && format === 'msgpack') throw new UsageError('MessagePack is not for a terminal. Name a file');
  if (file !== undefined && /^\s*\{/.test(file)) {
    throw new UsageError('That is a filter where the file belongs. Put --filter before it, or ./ before such a name');
  }
  const filter = filterArgument(flags.filter, flags);
  const bar = new ProgressBar('Exporting');
  await withCollection(path, flags, 'read', ({ collection, documents }) => {
    const total = flags.filter === undefined ? collection.count() : undefined;
    const options: ExportOptions = { format, entries, filter };
    options.onProgress = ({ count, bytesWritten }) => {
      stopIfInterrupted();
      if (!isOnScreen) bar.update(count, bytesWritten, total && count / total);
    };
    if (file !== undefined) printValue(collection.exportFile(file, options));
    else if (isOnScreen) show(documents, options);
    else eachChunk(documents, options, (chunk) => write(STDOUT, chunk));
  }).finally(() => bar.erase());
  if (format === undefined && /\.json(?:\.gz)?$/i.test(file ?? '') && isatty(STDERR)) {
    tell('The file is NDJSON, with one document a line. For one JSON array, add --format json');
  }
}

/** A pipe gets the same bytes as a file, and a terminal gets them made harmless. */
function show(documents: Documents, options: ExportOptions): void {
  let openLine = '';
  eachChunk(documents, options, (chunk) => {
    const lines = (openLine + chunk.toString()).split('\n');
    openLine = lines.pop() as string;
    for (const line of lines) print(line.trimStart());
  });
}

function eachChunk(documents: Documents, options: ExportOptions, visit: (chunk: Buffer) => void): void {
  documents.session.snapshot(() => {
    const encoder = new Encoder(documents, options);
    for (let chunk = encoder.next(); chunk !== undefined; chunk = encoder.next()) visit(chunk);
  });
}
