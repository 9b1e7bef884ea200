import { type Command, Option } from 'commander';
import { PagechainError } from '../../../storage/errors.js';
import { counted, countText } from '../../admin/inspect/wording.js';
import { type CompiledSchema, compileSchema, rootRuleOf, type Validator } from '../../schema/compile.js';
import { formatOf } from '../../transfer/format.js';
import type { Source } from '../../transfer/input/input.js';
import type { ImportOptions } from '../../transfer/options.js';
import { scanDocuments } from '../../transfer/scan.js';
import type { DocumentSink } from '../../transfer/stages/sink.js';
import { parseCount, plainCommand } from '../arguments/definition.js';
import { takingJson } from '../arguments/json-argument.js';
import { type SchemaFlags, schemaArgument, takingSchema } from '../arguments/schema-argument.js';
import { describesElements } from '../arguments/schema-subject.js';
import { importOptionsOf, type SourceFlags, sourceOf, takingSources } from '../arguments/sources.js';
import { warner } from '../terminal/advice.js';
import { reportFailure, Stopped } from '../terminal/failure.js';
import { printValue, tell } from '../terminal/output.js';
import { ProgressBar } from '../terminal/progress.js';

interface Flags extends SchemaFlags, SourceFlags {
  whole?: boolean;
  each?: boolean;
  json?: boolean;
  maxErrors: number;
}

export function define(program: Command): void {
  const command = plainCommand(program, 'validate', {
    summary: 'check files against a JSON Schema',
    details:
      'It needs no database, and files of any size stream through. A file that is one array is checked element by element if the schema rules out arrays or speaks only of objects, and otherwise as a whole. References lead to files beside the schema.',
    examples: [
      'validate person.schema.json people.ndjson',
      'validate feature.schema.json quakes.geojson --at /features',
      'validate config.schema.json config/*.json --whole --formats all',
    ],
  }).argument('<schema>', 'a file, JSON, or - for standard input');
  takingSchema(takingSources(command))
    .addOption(new Option('--whole', 'an array is one document').conflicts(['each', 'at', 'format']))
    .option('--each', 'each element of an array is a document')
    .option('--json', 'print each violation as JSON')
    .option('--max-errors <count>', 'the most violations to list for each file', parseCount, 20);
  takingJson(command).action(validate);
}

async function validate(argument: string, files: string[], flags: Flags, command: Command): Promise<void> {
  const sources = files.map((file) => sourceOf(file, () => process.stdin));
  const { schema, options } = schemaArgument(argument, flags);
  const compiled = compileSchema(schema, options);
  const splitsArrays = flags.each || (!flags.whole && describesElements(rootRuleOf(compiled)));
  let allAreValid = true;
  for (const source of sources) {
    const check = new FileCheck(source, compiled, flags);
    const reading = { ...importOptionsOf(flags), onWarning: warner(command, check.bar) };
    if (!splitsArrays) reading.format ??= formatOf({ ...reading, name: check.file }) ?? 'ndjson';
    try {
      if (!(await check.run(reading))) allAreValid = false;
    } catch (error) {
      // One unreadable file is no reason to leave the others unchecked.
      if (!(error instanceof PagechainError)) throw error;
      reportFailure(error, command);
      allAreValid = false;
    }
  }
  if (!allAreValid) throw new Stopped();
}

class FileCheck implements DocumentSink {
  readonly file: string;
  readonly handler: Validator;
  readonly bar = new ProgressBar('Validating');
  private line: number | undefined = undefined;
  private count = 0;
  private invalidCount = 0;

  constructor(
    private readonly source: Source,
    schema: CompiledSchema,
    private readonly flags: Flags,
  ) {
    this.file = typeof source === 'string' ? source : source.name;
    this.handler = schema.validator();
  }

  /** Returns whether all documents are valid. */
  async run(options: ImportOptions): Promise<boolean> {
    await scanDocuments(this.source, this, {
      ...options,
      onProgress: (progress) => this.bar.updateReading(progress),
    }).finally(() => this.bar.erase());
    const { file, count, invalidCount } = this;
    const verdict = invalidCount === 0 ? 'valid' : `${countText(invalidCount)} invalid`;
    tell(`${file}: ${counted(count, 'document')}, ${verdict}`);
    return invalidCount === 0;
  }

  begin(line: number | undefined): void {
    this.line = line;
    this.handler.reset();
  }

  end(): void {
    const { file, line, flags } = this;
    const { violation } = this.handler;
    const document = ++this.count;
    if (violation === null || ++this.invalidCount > flags.maxErrors) return;
    this.bar.erase();
    if (flags.json) {
      printValue({ file, line, document, ...violation });
    } else {
      const place = line === undefined ? file : `${file}, line ${line}`;
      tell(
        `${place}, document ${document}: ${violation.message} (${violation.keyword} at "${violation.schemaPointer}")`,
      );
    }
  }
}
