import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { temporaryFolder } from '../support/database.js';
import { type Example, examplesIn, moduleOf } from './examples.js';

const root = fileURLToPath(new URL('../..', import.meta.url));
const pages = [
  'README.md',
  ...readdirSync(join(root, 'docs'), { recursive: true }).map((name) => `docs/${name}`),
].filter((page) => page.endsWith('.md') && existsSync(join(root, page)));

/** An empty folder in which the built package is installed. */
function projectFolder() {
  const project = temporaryFolder();
  mkdirSync(join(project, 'node_modules/.bin'), { recursive: true });
  symlinkSync(root, join(project, 'node_modules/pagechain'), 'junction');
  for (const name of ['better-auth', 'mongodb', 'zod', '@opentelemetry'])
    symlinkSync(join(root, 'node_modules', name), join(project, 'node_modules', name), 'junction');
  symlinkSync(join(root, 'dist/cli.cjs'), join(project, 'node_modules/.bin/pagechain'));
  mkdirSync(join(project, 'work'));
  return { project, cwd: join(project, 'work') };
}

function runModule(example: Example) {
  const { project, cwd } = projectFolder();
  writeFileSync(join(project, 'example.mjs'), moduleOf(example));
  return spawnSync(process.execPath, [join(project, 'example.mjs')], { cwd, encoding: 'utf8', timeout: 60_000 });
}

function anchorsOf(page: string) {
  const headings = readFileSync(join(root, page), 'utf8').match(/(?<=^#+ ).*/gm) ?? [];
  const anchorOf = (heading: string) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-');
  return new Set(headings.map(anchorOf));
}

describe.each(pages)('%s', (page) => {
  const markdown = readFileSync(join(root, page), 'utf8');

  for (const example of examplesIn(markdown, ['js', 'ts'])) {
    test(`the example at line ${example.line} runs and gives what it says`, () => {
      const { status, stderr } = runModule(example);
      expect(status, stderr).toBe(0);
    });
  }

  const sessions = examplesIn(markdown, ['console']);
  if (sessions.length > 0) {
    test('its shell sessions, run in one folder, print what they show', () => {
      const { project, cwd } = projectFolder();
      const env = { ...process.env, PATH: join(project, 'node_modules/.bin') + delimiter + process.env.PATH };
      for (const exchange of sessions.flatMap(({ code }) => code.split(/^\$ /m).slice(1))) {
        const [command, ...shown] = exchange.split('\n');
        const { stdout } = spawnSync('sh', ['-c', `exec 2>&1; ${command}`], { cwd, env, encoding: 'utf8' });
        expect(stdout.trimEnd(), command).toBe(shown.join('\n').trimEnd());
      }
    });
  }

  test('its links lead to files that exist', () => {
    const prose = markdown.replace(/```[\s\S]*?```|`[^`\n]*`/g, '');
    const targets = [...prose.matchAll(/\]\((?!\w+:)([^)#]+)[^)]*\)/g)].map((match) => match[1]);
    expect(targets.filter((target) => !existsSync(join(root, dirname(page), target)))).toEqual([]);
  });

  test('its links lead to headings that exist', () => {
    const links = [...markdown.matchAll(/\]\(([\w./-]+\.md)?#([^)]+)\)/g)];
    const broken = links.filter(([, file, anchor]) => !anchorsOf(file ? join(dirname(page), file) : page).has(anchor));
    expect(broken.map(([link]) => link)).toEqual([]);
  });
});

test.each([
  ['1 + 1; // => 2', 0],
  ['1 + 1; // => 3', 1],
  ['const list: number[] = [1]; // => [1]', 0],
  ['const list: number[] = [1]; // => [1n]', 1],
])('the runner gives %s the exit code %i', (code, status) => {
  expect(runModule({ line: 1, language: 'ts', code }).status).toBe(status);
});
