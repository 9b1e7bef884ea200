// Holds this version against each release, which it builds from the git history: npm run test:release
// A checkout without such a commit skips these tests and says so. With CI set it first tries to fetch the commit.
import assert from 'node:assert/strict';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { examplesIn, moduleOf } from '../../docs/examples.js';
import { emptyFolder, root, Shell } from './shell.js';
import { defineUpgradeTests } from './upgrade.js';

/** By the format that each writes. */
const RELEASES = { 1: 'e26b8dbd1cb204a6497d9095ec284158cd439892', 2: '55346ab94ca41d8f88e9d2800a83f1cb6e387912' };
const shell = new Shell();
/** The declarations of better-auth need `skipLibCheck`, as its own manual says. */
const LIBRARY_ERROR = /better-auth.*\.d\.m?ts\(/;

function hasRelease(commit: string): boolean {
  const isHere = (): boolean => shell.attempt(root, 'git', 'cat-file', '-e', `${commit}^{tree}`).status === 0;
  if (!isHere() && process.env.CI) shell.attempt(root, 'git', 'fetch', '--depth=1', 'origin', commit);
  return isHere();
}

/** The release's source and its build. Its dependencies are among ours, so it shares our installation. */
function buildRelease(commit: string): string {
  const folder = emptyFolder();
  shell.run(root, 'git', 'archive', '--output', join(folder, 'source.tar'), commit);
  shell.run(folder, 'tar', '-xf', 'source.tar');
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'));
  shell.run(folder, 'node', 'tools/build.js');
  return folder;
}

/** An empty project in which `pagechain` is the given build. */
function projectWith(build: string): string {
  const project = emptyFolder();
  mkdirSync(join(project, 'node_modules/.bin'), { recursive: true });
  symlinkSync(build, join(project, 'node_modules/pagechain'));
  symlinkSync(join(build, 'dist/cli.cjs'), join(project, 'node_modules/.bin/pagechain'));
  for (const name of ['@types', 'better-auth', 'mongodb']) {
    symlinkSync(join(root, 'node_modules', name), join(project, 'node_modules', name));
  }
  return project;
}

/** The names of the programs that do not compile against the build, each with its first error. */
function typeErrors(build: string, programs: ReadonlyMap<string, string>): Map<string, string> {
  const project = projectWith(build);
  for (const [name, code] of programs) writeFileSync(join(project, name), code);
  const compilerOptions = { target: 'es2022', module: 'node16', strict: true, noEmit: true, types: ['node'] };
  writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: [...programs.keys()] }));
  const { stdout } = shell.attempt(project, 'node', join(root, 'node_modules/typescript/bin/tsc'), '-p', '.');
  const errors = stdout.split('\n').filter((line) => line.includes('error TS') && !LIBRARY_ERROR.test(line));
  return new Map(errors.reverse().map((line) => [line.split('(')[0], line]));
}

function defineProgramTests(release: string): void {
  const textOf = (path: string): string => readFileSync(join(release, path), 'utf8');
  const pages = ['README.md', ...readdirSync(join(release, 'docs'), { recursive: true }).map((name) => `docs/${name}`)];
  const examples = pages
    .filter((page) => page.endsWith('.md'))
    .flatMap((page) => examplesIn(textOf(page), ['js', 'ts']).map((example) => ({ ...example, page })));
  const nameOf = ({ page, line }: (typeof examples)[number]): string => `${page.replace(/\W/g, '-')}-${line}`;

  test("every example of the release's manual still gives what it says", (context) => {
    const failures = examples.flatMap((example) => {
      const project = projectWith(root);
      writeFileSync(join(project, 'example.mjs'), moduleOf(example));
      const { status, stderr } = shell.attempt(project, 'node', 'example.mjs');
      return status === 0 ? [] : [`${nameOf(example)}: ${stderr}`];
    });
    assert.deepEqual(failures, []);
    assert.ok(examples.length > 20);
    context.diagnostic(`${examples.length} examples`);
  });

  test("the release's own consumer still compiles and runs", () => {
    const project = projectWith(root);
    cpSync(join(release, 'test/package/consumer'), project, { recursive: true });
    shell.run(project, 'node', join(root, 'node_modules/typescript/bin/tsc'), '-p', '.');
    for (const file of ['imports.mjs', 'requires.cjs']) assert.equal(shell.run(project, 'node', file), 'Bergen');
  });

  test("what compiled against the release's types still compiles", (context) => {
    const exported = ['src/index.ts', 'src/query/types.ts', 'src/query/types/types.ts']
      .filter((path) => existsSync(join(release, path)))
      .flatMap((path) => [...textOf(path).matchAll(/^export (?:(?:type )?\{([^}]+)\}|(?:type|interface) (\w+))/gm)])
      .flatMap(([, list, name]) => name ?? list.match(/\w+(?=\s*(?:,|$))/g));
    const programs = new Map(examples.map((example) => [`${nameOf(example)}.mts`, example.code]));
    programs.set('names.mts', `export type { ${exported.join(', ')} } from 'pagechain';`);
    // Some examples in JavaScript never were strict TypeScript.
    const errorsThen = typeErrors(release, programs);
    for (const name of errorsThen.keys()) programs.delete(name);
    assert.ok(programs.has('names.mts') && programs.size > examples.length / 2, [...errorsThen.values()].join('\n'));
    assert.deepEqual([...typeErrors(root, programs).values()], []);
    context.diagnostic(`${programs.size} programs, ${exported.length} exported names`);
  });
}

for (const [format, commit] of Object.entries(RELEASES)) {
  const name = `the release ${commit.slice(0, 7)}`;
  if (hasRelease(commit)) {
    const release = buildRelease(commit);
    describe(`a program written against ${name}`, () => defineProgramTests(release));
    describe(`a file written by ${name}`, () => defineUpgradeTests(release, Number(format)));
  } else {
    const skip = `commit ${commit} is not in this checkout, so nothing was compared. Run "git fetch --unshallow"`;
    test(`this version against ${name}`, { skip }, () => {});
  }
}
