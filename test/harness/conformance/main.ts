// Runs the public conformance suites in a folder: npm run conformance -- <folder>
import { resolve } from 'node:path';
import { runJsonParsing } from './json-parsing.js';
import { runJsonPatch } from './json-patch.js';
import { runJsonSchema } from './json-schema.js';
import type { Tally } from './suite.js';

type Suite = (folder: string) => Tally[];

const SUITES: Record<string, Suite> = {
  'JSON parsing': runJsonParsing,
  'JSON Patch': runJsonPatch,
  'JSON Schema': runJsonSchema,
};

/** A suite that is missing or empty counts as a failure, so that a wrong folder never passes. */
function run(name: string, suite: Suite, folder: string): Tally[] {
  try {
    const tallies = suite(folder);
    if (tallies.length === 0) throw new Error('It has no cases');
    return tallies.map((tally) =>
      tally.passed + tally.failures.length === 0 && !tally.optional
        ? { ...tally, failures: ['It has no cases'] }
        : tally,
    );
  } catch (error) {
    return [{ name, passed: 0, failures: [`The suite could not run. ${error}`] }];
  }
}

function report(tallies: Tally[]): void {
  for (const { name, failures, optional } of tallies) {
    if (!optional) for (const failure of failures) console.log(`FAIL ${name}: ${failure}`);
  }
  const label = ({ name, optional }: Tally): string =>
    optional && !/optional/i.test(name) ? `${name} (optional)` : name;
  const width = Math.max(...tallies.map((tally) => label(tally).length));
  const row = (name: string, passed: number | string, failed: number | string): void =>
    console.log(`${name.padEnd(width)}  ${String(passed).padStart(6)}  ${String(failed).padStart(6)}`);
  row('Suite', 'Passed', 'Failed');
  for (const tally of tallies) row(label(tally), tally.passed, tally.failures.length);
}

function main(argument: string | undefined): number {
  if (argument === undefined) {
    console.error('Usage: npm run conformance -- <folder that holds json-parsing/, json-patch/ and json-schema/>');
    return 2;
  }
  // npm runs a script in the package's root, and notes where it was called.
  const folder = resolve(process.env.INIT_CWD ?? '.', argument);
  const tallies = Object.entries(SUITES).flatMap(([name, suite]) => run(name, suite, folder));
  report(tallies);
  const required = tallies.filter((tally) => !tally.optional);
  const passed = required.reduce((sum, tally) => sum + tally.passed, 0);
  const failed = required.reduce((sum, tally) => sum + tally.failures.length, 0);
  if (required.length < tallies.length) console.log('\nThe total leaves out the optional cases.');
  console.log(`${passed} passed, ${failed} failed`);
  return failed === 0 ? 0 : 1;
}

process.exitCode = main(process.argv[2]);
