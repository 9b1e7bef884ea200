import { readdirSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { Ajv, type Options } from 'ajv';
import { Ajv2020 } from 'ajv/dist/2020.js';
import draft4 from 'ajv-draft-04';
import { type Clock, type Figures, mapValues, microsecondsEach, race } from '../race.js';
import { loadPagechain, settings } from '../settings.js';
import { AJV, OURS, type Sample } from '../targets.js';

const ROUNDS = 9;
// Not scaled: shorter runs would time code that is not compiled yet.
const SUITE_PASSES = 1000;
const INSTANCE_PASSES = 50;
const REMOTE_BASE = 'http://localhost:1234/';
/** Formats are not checked on either side. */
const AJV_OPTIONS: Options = { strict: false, validateFormats: false, logger: false };

type Schema = Record<string, unknown>;
type Check = (value: unknown) => boolean;

interface Case {
  checks: Record<string, Check>;
  data: unknown;
}

interface SuiteGroup {
  schema: Schema;
  tests: { data: unknown; valid: boolean }[];
}

function readJson<Content>(...path: string[]): Content {
  return JSON.parse(readFileSync(join(...path), 'utf8')) as Content;
}

/** Milliseconds for `passCount` passes over the cases. */
function raceCases(cases: Case[], passCount: number): Figures {
  const values = cases.map(({ data }) => data);
  const turns = mapValues(cases[0].checks, (_, name) => {
    const checks = cases.map((item) => item.checks[name]);
    return (clock: Clock) => clock(() => countValid(checks, values, passCount));
  });
  return race(turns, ROUNDS);
}

function countValid(checks: Check[], values: unknown[], passCount: number): number {
  let validCount = 0;
  for (let pass = 0; pass < passCount; pass++) {
    for (let index = 0; index < checks.length; index++) if (checks[index](values[index])) validCount++;
  }
  return validCount;
}

function attempt<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/** The cases that Ajv gets wrong are left out. One that we get wrong fails the measure. */
function draft4Suite(folder: string): Sample {
  const { compileSchema } = loadPagechain();
  const jsonFiles = (path: string, recursive: boolean): string[] =>
    readdirSync(path, { recursive, encoding: 'utf8' }).filter((name) => name.endsWith('.json'));
  const remotes = new Map(
    jsonFiles(join(folder, 'remotes'), true).map((name) => [
      REMOTE_BASE + name.replaceAll(sep, '/'),
      readJson<Schema>(folder, 'remotes', name),
    ]),
  );
  const testFolder = join(folder, 'tests', 'draft4');
  const groups = jsonFiles(testFolder, false).flatMap((name) => readJson<SuiteGroup[]>(testFolder, name));
  const cases = groups.flatMap(({ schema, tests }) => {
    const ours = compileSchema(schema, { draft: '4', resolve: (uri: string) => remotes.get(uri) }).isValid;
    const ajv = new draft4.default({ ...AJV_OPTIONS, validateSchema: false });
    for (const [uri, remote] of remotes) attempt(() => ajv.addSchema(remote, uri));
    const theirs = attempt((): Check => ajv.compile(schema));
    if (tests.some(({ data, valid }) => ours(data) !== valid)) throw new Error(`Wrong on ${JSON.stringify(schema)}`);
    if (!theirs) return [];
    const shared = tests.filter(({ data, valid }) => attempt(() => theirs(data)) === valid);
    return shared.map(({ data }) => ({ checks: { [OURS]: ours, [AJV]: theirs }, data }));
  });
  const figures = microsecondsEach(raceCases(cases, SUITE_PASSES), SUITE_PASSES);
  return { topic: 'schemaSuite', subject: `${cases.length} cases`, figures };
}

function realSchema(folder: string, subject: string): Sample[] {
  const { compileSchema } = loadPagechain();
  const readSchema = (): Schema => readJson(folder, subject, 'schema.json');
  const lines = readFileSync(join(folder, subject, 'instances.jsonl'), 'utf8')
    .trim()
    .split('\n');
  const instances = lines.map((line): unknown => JSON.parse(line));

  // One instance, as a program would keep: only its first turn pays for compiling the meta-schema.
  const ajv = new (String(readSchema().$schema).includes('2020-12') ? Ajv2020 : Ajv)(AJV_OPTIONS);
  const compilers: Record<string, (schema: Schema) => Check> = {
    [OURS]: (schema) => compileSchema(schema).isValid,
    [AJV]: (schema) => ajv.removeSchema().compile(schema),
  };
  const compileTurns = mapValues(compilers, (compile) => (clock: Clock) => {
    const schema = readSchema();
    // With one validation, so that work that is put off still counts.
    return clock(() => compile(schema)(instances[0]));
  });
  const compileTimes = race(compileTurns, ROUNDS);

  const checks = mapValues(compilers, (compile) => compile(readSchema()));
  const times = raceCases(
    instances.map((data) => ({ checks, data })),
    INSTANCE_PASSES,
  );
  return [
    { topic: 'schemaValidate', subject, figures: microsecondsEach(times, INSTANCE_PASSES * instances.length) },
    { topic: 'schemaCompile', subject, figures: compileTimes },
  ];
}

export function schema(): Sample[] {
  const suites = settings().suites as string;
  const folder = join(suites, 'real-schemas');
  const names = readdirSync(folder, { withFileTypes: true }).filter((entry) => entry.isDirectory());
  return [draft4Suite(join(suites, 'json-schema')), ...names.flatMap(({ name }) => realSchema(folder, name))];
}
