import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Command } from 'commander';
import { build } from 'rolldown';
import { drawChart } from './chart.js';
import { callScript } from './child.js';
import { type Job, NAMES_HELP, planJobs, unknownName } from './plan.js';
import { compare, formatTable } from './report.js';
import type { Outcome, runJob } from './scripts/job.js';
import { publishSettings, settings } from './settings.js';

interface Options {
  sets?: string[];
  scale: number;
  suites?: string;
  json?: string;
  chart?: string;
}

const here = fileURLToPath(new URL('.', import.meta.url));
const root = resolve(here, '../..');

/** npm runs a script in the project's folder, but a path means what it did where the command was typed. */
function userPath(path: string): string {
  return resolve(process.env.INIT_CWD ?? '', path);
}

function temporaryFolder(parent: string): string {
  mkdirSync(parent, { recursive: true });
  const folder = mkdtempSync(join(parent, 'pagechain-bench-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}

/** Children run as plain JavaScript: a TypeScript loader would add to their time and their memory. */
async function bundleScripts(): Promise<string> {
  // From here, the bundles find the peers and the project's dependencies as their sources do.
  const dir = temporaryFolder(join(here, 'node_modules', '.cache'));
  writeFileSync(join(dir, 'package.json'), '{ "type": "module" }');
  await build({
    input: readdirSync(join(here, 'scripts')).map((name) => join(here, 'scripts', name)),
    platform: 'node',
    external: (id) => !id.startsWith('.') && !id.startsWith(root),
    output: { dir },
  });
  return dir;
}

async function runInChild(job: Job): Promise<Outcome> {
  try {
    return await callScript<typeof runJob>('job', job);
  } catch (error) {
    return { samples: [], failures: [`${job.setName ?? job.measures}: ${error}`] };
  } finally {
    const { scratch } = settings();
    for (const name of readdirSync(scratch)) rmSync(join(scratch, name), { recursive: true, force: true });
  }
}

const command = new Command('npm run bench --')
  .description('Measures pagechain beside its peers. Fails if a measure does, but not for a missed target.')
  .argument('[measures...]', 'the measures to take')
  .option('--sets <names>', 'the data sets, with commas between them', (names) => names.split(','))
  .option('--scale <factor>', 'multiplies the amount of data', Number, 1)
  .option('--suites <folder>', 'holds json-schema/ (the official test suite) and real-schemas/', userPath)
  .option('--json <file>', 'saves the results', userPath)
  .option('--chart <file>', 'draws the headline ratios as SVG', userPath)
  .addHelpText('after', NAMES_HELP)
  .parse();
const { sets, scale, suites, json, chart } = command.opts<Options>();
const unknown = unknownName(command.args, sets);
if (unknown !== undefined) command.error(`Unknown name "${unknown}".\n${NAMES_HELP}`, { exitCode: 2 });
if (!(scale > 0 && Number.isFinite(scale))) command.error('--scale takes a number above 0.', { exitCode: 2 });

// Leaving by `exit` removes the temporary folders.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(130));
const dist = process.env.PAGECHAIN_DIST ? userPath(process.env.PAGECHAIN_DIST) : join(root, 'dist');
publishSettings({ root, dist, suites, scale, scripts: await bundleScripts(), scratch: temporaryFolder(tmpdir()) });

const outcomes: Outcome[] = [];
const notices: string[] = [];
for (const job of planJobs(command.args, sets)) {
  if (job.measures.includes('schema') && !suites) notices.push('Skipped schema: it needs --suites <folder>');
  else outcomes.push(await runInChild(job));
}
const samples = outcomes.flatMap((outcome) => outcome.samples);
const failures = outcomes.flatMap((outcome) => outcome.failures);
const blocks = compare(samples);
const machine = `Node.js ${process.version}, ${process.platform} ${process.arch}, ${cpus().length} × ${cpus()[0]?.model}`;

console.log(`${machine}${scale === 1 ? '' : `, at scale ${scale}`}`);
console.log([formatTable(blocks), ...notices, ...failures.map((failure) => `FAILED ${failure}`)].join('\n'));
if (json) {
  const results = blocks.map(({ topic: { title, unit }, rows }) => ({ title, unit, rows }));
  writeFileSync(json, `${JSON.stringify({ machine, scale, results, samples, failures }, null, 2)}\n`);
}
if (chart) writeFileSync(chart, drawChart(blocks));
process.exitCode = failures.length > 0 ? 1 : 0;
