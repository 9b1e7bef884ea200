import { isatty } from 'node:tty';
import { type Command, Option } from 'commander';
import type { Documents } from '../../engine/documents.js';
import { excerpt } from '../../json/value/scalar.js';
import { Encoder } from '../../transfer/encode.js';
import { LONE_ARRAY_MARK } from '../../transfer/format.js';
import { EXPORT_FORMATS, type ExportOptions } from '../../transfer/options.js';
import { takingDialect } from '../arguments/csv-flags.js';
import { collectionCommand, type DatabaseFlags } from '../arguments/definition.js';
import { type JsonFlags, takingJson } from '../arguments/json-argument.js';
import { type MatchFlags, matching, matchOptions } from '../arguments/match-flags.js';
import { type FieldsFlag, parseFields } from '../arguments/path-arguments.js';
import { filterArgument } from '../arguments/query-argument.js';
import { withCollection } from '../database/database.js';
import { UsageError } from '../terminal/failure.js';
import { interruptibly, stopIfInterrupted } from '../terminal/interrupt.js';
import { printData, printValue, STDOUT, warn, write } from '../terminal/output.js';
import { ProgressBar } from '../terminal/progress.js';

interface Flags
  extends DatabaseFlags,
    JsonFlags,
    MatchFlags,
    Pick<ExportOptions, 'format' | 'entries' | 'delimiter' | 'decimal'> {
  filter?: string;
  fields?: FieldsFlag;
}

const FOREIGN_ENDING = /\.(?:xlsx?|ods|numbers|xml|ya?ml|parquet|bson|sql)(?:\.gz)?$/i;

export function define(program: Command): void {
  const command = collectionCommand(program, 'export', {
    summary: 'write documents to a file or a pipe',
    details: 'A file appears only once it is whole, and a name that ends in .gz is compressed.',
    examples: [
      'export app.pagechain people.ndjson.gz -c people --entries',
      `export app.pagechain adults.json --format json --filter '{"age":{"$gte":18}}'`,
      `export app.pagechain sales.csv --delimiter ';' --decimal ,`,
      'export app.pagechain > all.ndjson',
    ],
  })
    .argument('[file]', 'where to write; standard output without it')
    .addOption(
      new Option(
        '--format <format>',
        "json writes one array; without it, the name's ending decides, or it is ndjson",
      ).choices(EXPORT_FORMATS),
    )
    .option('--filter <json>', 'only the documents that match')
    .option('--fields <paths>', 'the paths to keep, such as name,home.city; {pin:0} leaves one out', parseFields)
    .option('--entries', 'write {"oid":…,"value":…}, which import --entries restores under the same oids');
  takingJson(takingDialect(matching(command))).action((path: string, file: string | undefined, flags: Flags) =>
    file === undefined || file === '-'
      ? exportTo(undefined, path, flags)
      : interruptibly('The file was not written', false, () => exportTo(file, path, flags)),
  );
}

async function exportTo(file: string | undefined, path: string, flags: Flags): Promise<void> {
  const { format, entries, delimiter, decimal, extendedJson } = flags;
  const isOnScreen = file === undefined && isatty(STDOUT);
  if (isOnScreen && format === 'msgpack') throw new UsageError('MessagePack is not for a terminal. Name a file');
  if (file !== undefined && /^\s*\{/.test(file)) {
    throw new UsageError('That is a filter where the file belongs. Put --filter before it, or ./ before such a name');
  }
  const filter = filterArgument(flags.filter, flags);
  const bar = new ProgressBar('Exporting');
  await withCollection(path, flags, 'read', ({ collection, documents }) => {
    const total = flags.filter === undefined ? collection.count() : undefined;
    for (const name of Array.isArray(flags.fields) ? flags.fields : []) {
      if (collection.findOne({ [name]: { $exists: true } }, { fields: [] }) === undefined)
        warn(`No document has ${excerpt(name)}. "pagechain describe" lists the paths`);
    }
    const options: ExportOptions = {
      format,
      entries,
      filter,
      fields: flags.fields,
      delimiter,
      decimal,
      extendedJson,
      ...matchOptions(flags),
    };
    options.onProgress = ({ count, bytesWritten, surveyed = count }) => {
      stopIfInterrupted();
      if (!isOnScreen) bar.update(count, bytesWritten, total && (surveyed + count) / (2 * total));
    };
    if (file !== undefined) printValue(collection.exportFile(file, options));
    else if (isOnScreen)
      eachChunk(documents, options, (chunk) => printData(chunk.toString().replace(LONE_ARRAY_MARK, '')));
    else eachChunk(documents, options, (chunk) => write(STDOUT, chunk));
  }).finally(() => bar.erase());
  if (format === undefined && delimiter === undefined && FOREIGN_ENDING.test(file ?? '')) {
    warn('The file is NDJSON, whatever its name says. For a spreadsheet, give it a name that ends in .csv');
  }
  if (format === undefined && /\.json(?:\.gz)?$/i.test(file ?? '')) {
    warn('The file is NDJSON, with one document a line. For one JSON array, add --format json');
  }
}

function eachChunk(documents: Documents, options: ExportOptions, visit: (chunk: Buffer) => void): void {
  documents.session.snapshot(() => {
    const encoder = new Encoder(documents, options);
    for (let chunk = encoder.next(); chunk !== undefined; chunk = encoder.next()) visit(chunk);
  });
}
