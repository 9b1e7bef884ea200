import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from '../../../src/json/read/parse.js';
import { JsonReader } from '../../../src/json/read/reader.js';
import { stringify } from '../../../src/json/write/stringify.js';
import { type CompiledSchema, compileSchema, type SchemaOptions } from '../../../src/schema/compile.js';
import { DRAFTS } from '../../../src/schema/rules/dialect.js';
import type { Tally } from './suite.js';

/** The suite's schemas name its `remotes` folder by this address. Nothing is fetched. */
const REMOTE_BASE = 'http://localhost:1234/';

interface Group {
  description: string;
  schema: unknown;
  tests: { description: string; data: unknown; valid: boolean }[];
}

type Judge = (schema: CompiledSchema, data: unknown) => boolean;

const JUDGES: Record<string, Judge> = {
  'by value': (schema, data) => {
    const isValid = schema.isValid(data);
    if (isValid !== (schema.validate(data) === null)) throw new Error('isValid and validate disagree');
    return isValid;
  },
  'by events': (schema, data) => {
    const validator = schema.validator();
    const reader = new JsonReader(validator);
    reader.write(stringify(data));
    reader.end();
    return validator.valid;
  },
};

/** Runs the JSON Schema Test Suite in `folder`/json-schema: the required and the optional tests of each draft. */
export function runJsonSchema(folder: string): Tally[] {
  const suite = join(folder, 'json-schema');
  const resolve = (uri: string): unknown => {
    const file = join(suite, 'remotes', uri.slice(REMOTE_BASE.length));
    return uri.startsWith(REMOTE_BASE) && existsSync(file) ? parse(readFileSync(file)) : undefined;
  };
  return [false, true].flatMap((optional) =>
    Object.entries(JUDGES).map(([way, judge]) => {
      const name = `JSON Schema, ${optional ? 'optional' : 'required'}, ${way}`;
      const tally: Tally = { name, passed: 0, failures: [], optional };
      for (const draft of DRAFTS) {
        const tests = join(suite, 'tests', `draft${draft}`, optional ? 'optional' : '');
        for (const file of readdirSync(tests).filter((entry) => entry.endsWith('.json'))) {
          for (const group of parse(readFileSync(join(tests, file))) as Group[]) {
            runGroup(group, { draft, resolve }, judge, `draft${draft}/${file}`, tally);
          }
        }
      }
      return tally;
    }),
  );
}

function runGroup(group: Group, options: SchemaOptions, judge: Judge, file: string, tally: Tally): void {
  let schema: CompiledSchema | undefined;
  for (const { description, data, valid } of group.tests) {
    let problem: string | undefined;
    try {
      schema ??= compileSchema(group.schema, options);
      if (judge(schema, data) !== valid) problem = valid ? 'refused' : 'accepted';
    } catch (error) {
      problem = String(error);
    }
    if (problem === undefined) tally.passed++;
    else tally.failures.push(`${file}: ${group.description}: ${description}: ${problem}`);
  }
}
